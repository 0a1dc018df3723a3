// Times LIBLINEAR's train() on loaded data.
//
// usage: liblinear DATA LAMBDA CENTRE BIAS EPS
//
// Prints "loaded", then the seconds, the intercept and the coefficients in the data's own units.
// DATA is the binary form that the benchmark writes.
#include <linear.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void *take(FILE *f, size_t size, size_t count) {
	void *p = malloc(size * count);
	if (p == NULL || fread(p, size, count, f) != count) exit(1);
	return p;
}

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec * 1e-9;
}

static void quiet(const char *text) { (void)text; }

int main(int argc, char **argv) {
	FILE *f = argc == 6 ? fopen(argv[1], "rb") : NULL;
	if (f == NULL) return 2;
	int *shape = take(f, sizeof(int), 3), n = shape[0], p = shape[1], nonzeros = shape[2];
	int *starts = take(f, sizeof(int), n + 1), *index = take(f, sizeof(int), nonzeros);
	double *value = take(f, sizeof(double), nonzeros), *y = take(f, sizeof(double), n);
	double *mean = take(f, sizeof(double), p), *sigma = take(f, sizeof(double), p);
	int centre = atoi(argv[3]);
	double bias = atof(argv[4]);

	struct problem problem = {.l = n, .n = p + 1, .y = y, .bias = bias};
	problem.x = malloc(n * sizeof *problem.x);
	struct feature_node *node = malloc(((centre ? (size_t)n * p : (size_t)nonzeros) + 2 * (size_t)n) * sizeof *node);
	for (int i = 0; i < n; i++) {
		problem.x[i] = node;
		int k = starts[i];
		for (int j = 0; centre && j < p; j++) {
			double x = (k < starts[i + 1] && index[k] == j ? value[k++] : 0) - mean[j];
			if (x != 0) *node++ = (struct feature_node){j + 1, x / sigma[j]};
		}
		for (; k < starts[i + 1]; k++) *node++ = (struct feature_node){index[k] + 1, value[k] / sigma[index[k]]};
		*node++ = (struct feature_node){p + 1, bias};
		*node++ = (struct feature_node){-1, 0};
	}
	struct parameter settings = {.solver_type = L1R_LR, .eps = atof(argv[5]), .C = 1 / (n * atof(argv[2]))};
	set_print_string_function(quiet);
	puts("loaded");
	fflush(stdout);

	double start = now();
	struct model *model = train(&problem, &settings);
	printf("%.9f\n", now() - start);

	double sign = model->label[0] > 0 ? 1 : -1, intercept = sign * model->w[p] * bias;
	for (int j = 0; centre && j < p; j++) intercept -= sign * model->w[j] * mean[j] / sigma[j];
	printf("%.17g\n", intercept);
	for (int j = 0; j < p; j++) printf("%.17g\n", sign * model->w[j] / sigma[j]);
	return 0;
}
