// The list of actions, which prints as a shunting order.

const ROWS_IN_A_BLOCK = 100;
const CELL_PADDING = 10;
const WIDEST_COLUMN = 130;
const WIDEST_TRAIN = 260;
const SWATCH = "M "; // as wide as the square of colour before a unit's name
const SORT_KEYS = [
  (action) => action.index,
  (action) => action.start,
  (action) => action.end,
  (action) => trainName(action.units),
  (action) => action.kind,
  (action) => action.track,
  (action) => action.to,
  (action) => action.details,
  (action) => action.by,
];

class ActionList {
  constructor(night) {
    Object.assign(this, { night, box: byId("list"), column: 0, way: 1, running: new Set() });
    this.table = this.box.querySelector("table");
    this.hasPeople = night.actions.some((action) => action.by);
    if (!this.hasPeople) this.table.querySelector("th:last-child").remove();
    this.sizeColumns();
    this.headers = [...this.table.querySelectorAll("th")];
    this.rows = night.actions.map((action) => this.rowOf(action));
    this.headers.forEach((header, column) => (header.onclick = () => this.sortBy(column)));
    byId("only-followed").onchange = () => this.arrange();
    this.arrange();
    night.on("time", () => this.showNow());
    night.on("follow", () => this.showFollowed());
  }

  /** Times, tracks and people get the width that they need, so that none is cut short. */
  sizeColumns() {
    const { actions, end } = this.night;
    const needs = (texts) =>
      [...new Set(texts)].reduce((most, text) => Math.max(most, textWidth(text, 13)), 0);
    const widths = {
      time: needs([this.night.clock(end), "Start ▲"]),
      track: needs([...actions.flatMap(({ track, to }) => [track, to]), "Track"]),
      train: needs(actions.map(({ units }) => SWATCH.repeat(units.length) + trainName(units))),
      person: this.hasPeople ? needs(actions.map(({ by }) => by)) : -CELL_PADDING,
    };
    for (const [name, width] of Object.entries(widths)) {
      const most = name === "train" ? WIDEST_TRAIN : WIDEST_COLUMN;
      const pixels = Math.ceil(Math.min(width, most)) + CELL_PADDING;
      this.box.style.setProperty(`--${name}-width`, `${pixels}px`);
    }
  }

  rowOf(action) {
    const { night } = this;
    const train = action.units.flatMap((unit, index) => {
      const known = { class: colourOf(unit.type), "data-unit": unit.index, tabindex: -1 };
      return [index ? " + " : "", unit.poses ? html("button", known, unit.name) : unit.name];
    });
    const end = action.end === action.start ? "" : night.clock(action.end);
    const texts = [String(action.index + 1), night.clock(action.start), end, train];
    const ready = action.ready ? `ready by ${night.clock(action.start - action.ready)}` : "";
    const details = [action.details, ready].filter(Boolean).join(", ");
    const cells = [...texts, action.kind, action.track, action.to, details];
    const person = night.people.find(({ name }) => name === action.by);
    if (this.hasPeople)
      cells.push(person ? html("button", { class: "person", tabindex: -1 }, action.by) : action.by);
    const row = html(
      "tr",
      { title: sentence(action, true) },
      cells.map((cell) => html("td", {}, cell)),
    );
    row.classList.toggle("unchecked", !action.replayed);
    row.classList.toggle("faulty", action.index === night.fault?.action);
    row.classList.toggle("late", action.late);
    row.classList.toggle("changed", action.changed);
    row.onclick = (event) => {
      const subject = event.target.matches(".person")
        ? person
        : night.units[event.target.dataset.unit];
      night.goTo(action);
      if (subject) night.pick(subject);
    };
    return row;
  }

  sortBy(column) {
    this.way = column === this.column ? -this.way : 1;
    this.column = column;
    for (const header of this.headers) header.removeAttribute("aria-sort");
    this.headers[column].setAttribute("aria-sort", this.way > 0 ? "ascending" : "descending");
    this.arrange();
    this.box.scrollTop = 0;
  }

  arrange() {
    const subject = byId("only-followed").checked ? this.night.followed : null;
    const key = SORT_KEYS[this.column];
    const { compare } = new Intl.Collator("en", { numeric: true });
    const order = (one, other) => (typeof one === "number" ? one - other : compare(one, other));
    const shown = this.night.actions.filter((action) => !subject || this.night.isFollowed(action));
    shown.sort((one, other) => this.way * order(key(one), key(other)));
    this.places = new Map(shown.map((action, place) => [action, place]));
    this.table.replaceChildren(this.table.tHead);
    for (let first = 0; first < shown.length; first += ROWS_IN_A_BLOCK) {
      const rows = shown
        .slice(first, first + ROWS_IN_A_BLOCK)
        .map((action) => this.rows[action.index]);
      this.table.append(html("tbody", { style: `--rows: ${rows.length}` }, rows));
    }
    setText(byId("list-scope"), subject ? ` for ${subject.name}` : "");
  }

  showFollowed() {
    const { actions, followed } = this.night;
    this.rows.forEach((row, index) =>
      row.classList.toggle("followed", this.night.isFollowed(actions[index])),
    );
    byId("only-followed").disabled = followed === null;
    if (byId("only-followed").checked) this.arrange();
  }

  showNow() {
    const { night } = this;
    const running = new Set(night.units.flatMap((unit) => night.actionsOf(unit)));
    for (const action of this.running)
      this.rows[action.index].classList.toggle("now", running.has(action));
    for (const action of running) this.rows[action.index].classList.add("now");
    this.running = running;
    this.rows[this.chosen?.index]?.classList.remove("chosen");
    this.chosen = night.chosen;
    this.rows[this.chosen?.index]?.classList.add("chosen");
    const actions = night.followed?.actions ?? night.reachable;
    const latest = night.chosen ?? actions[Math.max(startedBy(actions, night.time) - 1, 0)];
    // In any order but that of time, keeping up with the replay would only jump about.
    if (latest !== this.latest && this.places.has(latest) && (night.chosen || this.column < 3)) {
      const rowHeight = parseFloat(getComputedStyle(this.box).getPropertyValue("--row-height"));
      reveal(this.box, null, (this.places.get(latest) + 1.5) * rowHeight, 3 * rowHeight);
    }
    this.latest = latest;
  }
}

function sentence({ kind, units, track, to, details }, withRoute = false) {
  const verb =
    { service: "is serviced on", move: "moves from", depart: "departs from" }[kind] ??
    `${kind}s on`;
  const place = to ? `${track} to ${to}` : track;
  return `${trainName(units)} ${verb} ${place}${details && (withRoute || !to) ? ` (${details})` : ""}`;
}
