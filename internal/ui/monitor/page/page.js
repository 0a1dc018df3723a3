// Polls state.json and draws it. Names reach the page through textContent only, so they stay text.
"use strict";

const pollMilliseconds = 500;
const byId = (id) => document.getElementById(id);
const count = (n) => n.toLocaleString("en");
const digits = (x, n) => String(Number(x.toPrecision(n)));
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

function size(bytes) {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  const power = Math.floor(Math.log10(Math.max(bytes, 1)) / 3);
  return `${digits(bytes / 1000 ** power, 3)} ${units[power]}`;
}

function duration(seconds) {
  if (seconds < 1) return `${digits(seconds * 1000, 3)} ms`;
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
}

function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function svg(tag, attributes, text = "") {
  const element = document.createElementNS(byId("curve").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// ticks returns up to seven round values from low to high, at least minStep apart.
function ticks(low, high, minStep) {
  const rough = Math.max((high - low) / 6, minStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((m) => m * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function drawCurve(samples) {
  const chart = byId("curve");
  const { width, height } = chart.getBoundingClientRect();
  if (samples.length === 0) {
    chart.replaceChildren(svg("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "No iterations yet"));
    return;
  }
  const [left, right, top, bottom] = [72, width - 20, 8, height - 24];
  const values = samples.map((s) => s.objective);
  const spread = Math.max(...values) - Math.min(...values);
  const margin = Math.max(spread * 0.06, Math.abs(values[0]) * 1e-6, 1e-12);
  const [low, high] = [Math.min(...values) - margin, Math.max(...values) + margin];
  const last = samples.at(-1);
  const [start, end] = [samples[0].iteration, Math.max(last.iteration, samples[0].iteration + 1)];
  const x = (iteration) => left + ((iteration - start) / (end - start)) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  chart.replaceChildren(
    ...ticks(low, high, 0).flatMap((value) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, digits(value, 8)),
    ]),
    ...ticks(start, end, 1).map((i) => svg("text", { x: x(i), y: height - 4, "text-anchor": "middle" }, count(i))),
    svg("polyline", { points: samples.map((s) => `${x(s.iteration)},${y(s.objective)}`).join(" ") }),
    svg("circle", { cx: x(last.iteration), cy: y(last.objective), r: 4 }),
  );
}

function drawProgress(job) {
  const training = job.phase === "training";
  const [done, total] = training ? [job.point, job.points] : [job.completed, job.total];
  byId("progress").hidden = !(total > 0 && (training || job.phase === "converting" || job.phase === "loading"));
  if (total > 0) {
    const score = job.best_in_words && ` · best held out so far: ${job.best_in_words}`;
    byId("bar").value = training ? job.share : done / total;
    byId("progress-text").textContent = training ? job.position + score : `${Math.floor((100 * done) / total)}%`;
  }
}

function drawFigures(job, samples) {
  const started = samples.length > 0;
  const figures = {
    Objective: started && digits(samples.at(-1).objective, 8),
    Iteration: started && count(job.iteration),
    Nonzeros: started && count(job.nonzeros),
    Elapsed: started && duration(job.seconds),
    "Last round": job.round_seconds > 0 && duration(job.round_seconds),
    "Rows a second": job.rows_per_second > 0 && compact(job.rows_per_second),
    "Rounds · traffic": `${count(job.rounds)} · ${size(job.bytes)}`,
    Checkpoint: job.checkpoint_age_seconds !== null && `${job.checkpoint_age_seconds.toFixed(0)} s ago`,
  };
  byId("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) => html("div", "", html("dt", "", name), html("dd", "", value || "–"))),
  );
}

function workerRow(worker, fastest) {
  const lost = worker.lost_seconds !== null;
  const speed = html("progress", "");
  speed.value = worker.rows_per_second / fastest;
  const figures = [count(worker.shards), size(worker.bytes), compact(worker.rows_per_second)];
  return html("tr", lost ? "lost" : "",
    html("td", "", worker.id),
    html("td", "", worker.address),
    lost ? html("td", "state", `left ${duration(Math.max(worker.lost_seconds, 1))} ago`) : html("td", "live", "live"),
    ...figures.map((figure) => html("td", "number", lost ? "–" : figure)),
    html("td", "", lost ? "" : speed),
  );
}

function drawPhase(phase, detail) {
  byId("phase").textContent = phase;
  byId("phase").className = `badge ${phase}`;
  byId("detail").textContent = detail;
}

function draw(job) {
  const samples = job.curve ?? [];
  const workers = job.workers ?? [];
  const live = workers.filter((w) => w.lost_seconds === null).length;
  document.title = `${job.name} · ${job.phase} · ppgd`;
  byId("name").textContent = job.name;
  drawPhase(job.phase || "starting", job.detail);
  drawProgress(job);
  drawFigures(job, samples);
  drawCurve(samples);
  byId("curve-note").textContent = samples.length > 0 ? `by iteration, now at λ ${digits(job.lambda, 4)}` : "";
  byId("workers-note").textContent =
    `${count(live)} live · ${count(job.shards)} shards of ${count(job.rows)} rows in all · ${count(job.reassignments)} reassigned`;
  const fastest = Math.max(1, ...workers.map((w) => w.rows_per_second));
  byId("workers").replaceChildren(...workers.map((w) => workerRow(w, fastest)));
}

async function poll() {
  let job;
  try {
    job = await (await fetch("state.json", { signal: AbortSignal.timeout(5000) })).json();
  } catch {
    drawPhase("unreachable", "The job has ended or its coordinator is gone. This is its last known state.");
  }
  setTimeout(poll, pollMilliseconds);
  if (job) draw(job);
}

poll();
