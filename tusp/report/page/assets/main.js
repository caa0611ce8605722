// Starts the page.

function offerThemes() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (dark) => {
    document.documentElement.classList.toggle("dark", dark);
    setText(byId("theme"), dark ? "Light" : "Dark");
  };
  system.onchange = () => apply(system.matches);
  byId("theme").onclick = () => apply(!document.documentElement.classList.contains("dark"));
  apply(system.matches);
}

function listenToKeys(keys) {
  // A control that was clicked gives up the focus, so that the space bar still plays.
  document.addEventListener(
    "click",
    (event) => event.detail && event.target.closest("button, input")?.blur(),
  );
  document.onkeydown = (event) => {
    const { key, target } = event;
    const isControlsOwn = target.matches("select")
      ? ![" ", "Escape", "ArrowLeft", "ArrowRight"].includes(key)
      : key === " " && target.matches("button, [type=checkbox]");
    if (event.ctrlKey || event.metaKey || event.altKey || byId("keys").open || isControlsOwn)
      return;
    if (!Object.hasOwn(keys, key)) return;
    event.preventDefault();
    keys[key](event);
  };
}

/** The event that stopped a search is marked like a fault, but is not called one. */
function showUnfinished({ reason }) {
  setText(byId("list-title"), "Unfinished plan, not to be worked to");
  setText(byId("fault-title"), "No plan was found.");
  setText(byId("to-fault"), "Go to the end");
  setText(byId("reason"), reason);
  byId("reason").hidden = !reason;
}

function startReplay(data, view) {
  const night = new Night(data);
  const judgement = night.fault ? "Invalid plan" : "✓ Valid plan";
  const verdict = html("strong", {}, night.unfinished ? "Unfinished plan" : judgement);
  byId("verdict").append(verdict, `: ${night.verdict}`);
  if (night.unfinished) showUnfinished(night.unfinished);
  const changes = night.actions.filter((action) => action.changed).length;
  byId("replanned").hidden = !night.replanned;
  setText(byId("change-count"), `${changes} ${changes === 1 ? "action has" : "actions have"}`);
  byId("lateness").hidden = !night.lateness;
  setText(byId("lateness"), night.lateness);
  byId("fault").hidden = !night.fault;
  setText(byId("fault-message"), night.fault?.message ?? "");
  document.body.classList.add("replay");
  view.resize();
  view.centre(new Set(night.poses.map((pose) => night.tracks[pose.track])));
  new Walker(night, view, new Trains(night, view));
  new Chart(night);
  new ActionList(night);
  new Sheets(night, data.rules);
  const controls = new Controls(night);
  night.seek(night.time, night.chosen);
  return controls.keys;
}

const data = JSON.parse(byId("data").textContent);
const view = new YardView(data);
offerThemes();
setText(byId("summary"), data.summary);
byId("print").onclick = () => print();
const foot = document.title + (data.replay?.replanned ? " · replanned" : ""); // of a printed page
document.documentElement.style.setProperty("--title", `"${CSS.escape(foot)}"`);
if (!data.replay) {
  showFacts(data);
  view.centre();
}
listenToKeys({
  "+": () => view.zoom(ZOOM_STEP),
  "=": () => view.zoom(ZOOM_STEP),
  "-": () => view.zoom(1 / ZOOM_STEP),
  0: () => view.fit(),
  ...(data.replay && startReplay(data, view)),
});
