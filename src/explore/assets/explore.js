// @ts-check
// The explorer's page: it keeps the user's edits, asks the server about them, and shows the answers.

/** @typedef {string | {plan: {budget: string, objective: string}}} Question */

/** Work that takes longer than so many milliseconds shows its progress, which is asked for as often. */
const PROGRESS_EVERY = 250;
const SIZES_LISTED = 4;

/** @type {(id: string) => HTMLElement & HTMLInputElement} */
const byId = (id) => /** @type {any} */ (document.getElementById(id));

/** @type {{controls: Control[], sizes: [string, string][], budget: string, has_prices: boolean, note: string}} */
const setup = JSON.parse(byId("setup").textContent ?? "");
/** @type {Map<string, string>} The values that differ from the start, by key. */
const settings = new Map();
/** @type {Map<string, string>} The sizes that single routers have been given. */
const ownSizes = new Map();
/** Every router's size in the latest answer. */
let shownSizes = new Map(setup.sizes);

const mapView = new ChartView(byId("map"), pick);
const sizeView = new ChartView(byId("by-size"));
const objectView = new ChartView(byId("by-object"));

/**
 * @param {string} path
 * @param {object} message
 * @returns {Promise<any>} The server's answer. A failure has `error`.
 */
async function post(path, message) {
  try {
    const headers = { "Content-Type": "application/json" };
    return await (await fetch(path, { method: "POST", headers, body: JSON.stringify(message), keepalive: path === "/stop" })).json();
  } catch {
    return { error: "error: the server does not answer. Start cachenet explore again." };
  }
}

/** @type {() => number} */
const newJob = () => Math.floor(Math.random() * 2 ** 52);
/** @type {(question: Question, job: number) => Promise<any>} */
const ask = (question, job) => post("/ask", { job, question, edits: { settings: Object.fromEntries(settings), sizes: Object.fromEntries(ownSizes) } });

/** Asks one question at a time. A new one takes the place of any that waits, and stops one that is slow. */
class Lane {
  /** The number of the job under way, or 0. */
  job = 0;
  started = 0;
  /** @type {[Question, (answer: any) => unknown] | null} */
  next = null;

  /**
   * @param {Question} question
   * @param {(answer: any) => unknown} show
   */
  async ask(question, show) {
    this.next = [question, show];
    if (this.job) return;
    while (this.next) {
      const [own, showOwn] = this.next;
      this.next = null;
      this.job = newJob();
      this.started = performance.now();
      showActivity();
      const answer = await ask(own, this.job);
      // While a slider is dragged, each answer is shown although a later one is on its way.
      if (!this.next || (typeof own === "string" && !answer.stopped && !answer.error)) await showOwn(answer);
    }
    this.job = 0;
    showActivity();
  }

  get isSlow() {
    return this.job > 0 && performance.now() - this.started > PROGRESS_EVERY;
  }

  stop() {
    if (this.job) post("/stop", { job: this.job });
  }
}

const mainLane = new Lane();
const curveLane = new Lane();

function showActivity() {
  byId("answer").ariaBusy = `${Boolean(mainLane.job || curveLane.job)}`;
  byId("work").hidden = !mainLane.isSlow && !curveLane.isSlow;
}

setInterval(async () => {
  showActivity();
  for (const lane of [mainLane, curveLane]) if (lane.isSlow && lane.next) lane.stop();
  const lane = [mainLane, curveLane].find(({ isSlow }) => isSlow);
  if (!lane) return;
  const { fraction, note } = await post("/status", { job: lane.job });
  byId("activity").textContent = lane === curveLane ? "Drawing the curve" : note || "Working";
  if (fraction > 0 && fraction < 1) byId("progress").setAttribute("value", fraction);
  else byId("progress").removeAttribute("value");
}, PROGRESS_EVERY);

/**
 * Shows the error in `answer`, or clears the last one.
 * @param {any} answer
 * @returns {boolean} Whether there is an answer to show.
 */
function isUsable({ error, stopped }) {
  byId("error").hidden = !error && !stopped;
  byId("error").textContent = error ?? "Stopped.";
  return !error && !stopped;
}

/**
 * @param {ChartView} view
 * @param {string} id The element that holds the view.
 * @param {ChartData[]} charts
 */
function showCharts(view, id, charts) {
  byId(id).hidden = !charts.length;
  return view.show(charts);
}

/** @param {any} answer */
async function showAnswer(answer) {
  if (!isUsable(answer)) return;
  byId("results").classList.remove("stale");
  // The server has escaped every text in these parts.
  for (const id of ["headlines", "method", "tables"]) byId(id).innerHTML = answer[id];
  shownSizes = new Map(answer.sizes);
  if (!byId("router-size").contains(document.activeElement)) showRouterSize();
  await Promise.all([showCharts(mapView, "map", answer.maps), showCharts(objectView, "by-object", answer.by_object)]);
}

function refresh() {
  const listed = [...ownSizes].slice(0, SIZES_LISTED).map(([router, size]) => `${router} has ${size}`);
  if (ownSizes.size > SIZES_LISTED) listed.push(`and ${ownSizes.size - SIZES_LISTED} more`);
  byId("own-sizes").textContent = listed.length ? `Sizes of their own: ${listed.join(", ")}` : "";
  mainLane.ask("answer", (answer) => {
    // The numbers on the page are then those of earlier settings.
    if (answer.error || answer.stopped) byId("results").classList.add("stale");
    return showAnswer(answer);
  });
  curveLane.ask("curve", (answer) => showCharts(sizeView, "by-size", answer.by_size ?? []));
}

/** @type {OnChange} */
function changeSetting(key, value) {
  // Another kind has other parameters, and one size for all replaces those of single routers.
  for (const other of settings.keys()) if (other === key || other.startsWith(`${key}.`)) settings.delete(other);
  if (key === "caches.size") ownSizes.clear();
  if (value !== null) settings.set(key, value);
  byId("planned").replaceChildren();
  refresh();
}

/** @returns {string} The size of some cache, for a slider that has no value of its own to start from. */
function typicalSize() {
  return setup.sizes.find(([, size]) => size !== "0")?.[1] ?? "100";
}

function showRouterSize() {
  const router = byId("router").value;
  const value = shownSizes.get(router) ?? "";
  const control = { key: "router-size", label: `Size of the cache at ${router}`, help: setup.controls[0].help, value, range: null };
  /** @type {OnChange} */
  const change = (_, size) => {
    ownSizes.set(router, size ?? value);
    byId("planned").replaceChildren();
    refresh();
  };
  byId("router-size").replaceChildren(...(router ? [textField(control, change, typicalSize())] : []));
}

/** @param {string} router */
function pick(router) {
  byId("router").value = mapView.picked = router;
  showRouterSize();
  mapView.draw();
}

function reset() {
  settings.clear();
  ownSizes.clear();
  const [size, ...others] = setup.controls;
  byId("every-size").replaceChildren(textField(size, changeSetting, typicalSize()));
  byId("fields").replaceChildren(...others.map((control) => (control.kinds.length ? choiceField : textField)(control, changeSetting)));
  byId("planned").replaceChildren();
  refresh();
}

function plan() {
  mainLane.ask({ plan: { budget: byId("budget").value, objective: byId("objective").value } }, (answer) => {
    if (!isUsable(answer)) return;
    settings.delete("caches.size");
    byId("every-size").replaceChildren(textField({ ...setup.controls[0], value: "" }, changeSetting, typicalSize()));
    ownSizes.clear();
    for (const [router, size] of answer.sizes) ownSizes.set(router, size);
    byId("planned").innerHTML = answer.summary;
    refresh();
  });
}

async function download() {
  const answer = await ask("scenario", newJob());
  if (!isUsable(answer)) return;
  const href = URL.createObjectURL(new Blob([answer.text], { type: "application/toml" }));
  element("a", { href, download: "explored.toml" }).click();
  URL.revokeObjectURL(href);
}

function stopAll() {
  for (const lane of [mainLane, curveLane]) {
    lane.next = null;
    lane.stop();
  }
}

byId("note").textContent = setup.note;
byId("budget").value = setup.budget;
if (!setup.has_prices) byId("objective").querySelector("[value=cost]")?.remove();
byId("router").append(new Option("none", ""), ...setup.sizes.map(([name]) => new Option(name, name)));
byId("router").onchange = () => pick(byId("router").value);
byId("controls").onsubmit = (event) => event.preventDefault();
byId("simulate").onclick = () => mainLane.ask("simulate", showAnswer);
byId("download").onclick = download;
byId("reset").onclick = reset;
byId("plan").onclick = plan;
byId("stop").onclick = stopAll;
addEventListener("pagehide", stopAll);
reset();
