package ppgd

import (
	"reflect"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fit"
)

// A setting is a field of fit.Spec. Its JSON key must name a flag, and a field of Options with its name
// must reach it.
func TestEverySettingHasAFlagAndAnOption(t *testing.T) {
	for field := range reflect.TypeFor[fit.Spec]().Fields() {
		if !field.IsExported() {
			continue
		}
		var options Options
		twin := reflect.ValueOf(&options).Elem().FieldByName(field.Name)
		if !twin.IsValid() {
			t.Errorf("Options has no field %s", field.Name)
			continue
		}
		twin.Set(sample(twin.Type()))
		spec := options.spec()
		if reflect.ValueOf(spec).FieldByIndex(field.Index).IsZero() {
			t.Errorf("Options.%s does not reach the fit", field.Name)
		}
		var flags []string
		for _, s := range fit.Settings(&spec) {
			if s.Value.String() != "" {
				flags = append(flags, s.Flag)
			}
		}
		// Custom has no flag, and those of Init and Groups name files.
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "-" && key != "init" && key != "group FILE" && strings.Join(flags, " ") != key {
			t.Errorf("Options.%s sets the flags %q, want --%s", field.Name, flags, key)
		}
	}
}

// sample returns a value of the type that is not its zero.
func sample(t reflect.Type) reflect.Value {
	switch t.Kind() {
	case reflect.Bool:
		return reflect.ValueOf(true)
	case reflect.String:
		return reflect.ValueOf("x")
	case reflect.Map:
		return reflect.ValueOf(map[string]float64{"x": 1})
	case reflect.Slice:
		return reflect.MakeSlice(t, 1, 1)
	case reflect.Pointer:
		return reflect.New(t.Elem())
	case reflect.Func:
		return reflect.MakeFunc(t, nil)
	default:
		return reflect.ValueOf(1).Convert(t)
	}
}

func TestZeroIsAnExplicitZero(t *testing.T) {
	spec := (&Options{Lambda: Zero, Leak: Zero, L2: Zero, CV: Zero, Tol: Zero, MaxIter: Zero}).spec()
	want := fit.Spec{Lambda: new(0.0), Leak: new(0.0), L2: new(0.0), CV: new(0), Tol: new(0.0), MaxIter: new(0)}
	if !reflect.DeepEqual(spec, want) {
		t.Errorf("got %+v", spec)
	}
}
