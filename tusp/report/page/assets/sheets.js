// The tabs beside the list of actions: the stabling, departure and duty sheets, and the rules.
// Print gives the one that is open.

const MINOR_COLUMNS = ["Faces", "Type", "Types"]; // left out on a phone

class Sheets {
  constructor(night, rules) {
    this.night = night;
    const { sheets, people } = night;
    // An invalid plan has no sheets: nobody should be sent out with one.
    this.duties = sheets ? people.map((person) => this.dutyOf(person)) : [];
    const contents = {
      stabling: sheets && [],
      departures: sheets?.departures.length > 1 && this.departures(),
      duties: this.duties.length > 0 && this.duties,
      rules: (rules.length > 0 || sheets) && this.rules(rules),
    };
    for (const [name, content] of Object.entries(contents)) {
      byId(`tab-${name}`).hidden = !content;
      if (content) byId(`sheet-${name}`).append(...content);
    }
    for (const tab of document.querySelectorAll("[role=tab]")) {
      tab.onclick = () => this.open(tab.id.replace("tab-", ""));
    }
    this.open("actions");
    night.on("time", () => this.showNow());
    night.on("follow", () => this.showFollowed());
  }

  open(name) {
    document.body.dataset.tab = this.tab = name;
    for (const tab of document.querySelectorAll("[role=tab]")) {
      const isOpen = tab.id === `tab-${name}`;
      tab.setAttribute("aria-selected", isOpen);
      byId(tab.getAttribute("aria-controls")).hidden = !isOpen;
    }
    // At the very start the yard is as good as empty, which nobody wants a sheet of.
    const { night } = this;
    if (name === "stabling" && night.time === night.start) night.seek(night.sheets.fullest);
    this.showNow();
  }

  table(headers, rows) {
    const cellOf = (tag, cell, column) => {
      const isTime = cell.time !== undefined;
      const element = html(tag, {}, isTime ? this.night.clock(cell.time) : cell);
      element.classList.toggle("time", isTime);
      element.classList.toggle("minor", MINOR_COLUMNS.includes(headers[column]));
      return element;
    };
    const rowOf = (tag, cells) =>
      html(
        "tr",
        {},
        cells.map((cell, n) => cellOf(tag, cell, n)),
      );
    const body = html(
      "tbody",
      {},
      rows.map((row) => rowOf("td", row)),
    );
    return html("table", {}, html("thead", {}, rowOf("th", headers)), body);
  }

  departures() {
    const { night } = this;
    const [headers, ...rows] = night.sheets.departures;
    const table = this.table(headers, rows);
    night.actions
      .filter((action) => action.kind === "depart")
      .forEach((action, index) => {
        const row = table.tBodies[0].rows[index];
        row.classList.toggle("late", action.late);
        row.onclick = () => night.goTo(action);
      });
    return [html("h2", {}, "Departures"), table];
  }

  dutyOf(person) {
    const { night } = this;
    const table = this.table(night.sheets.duties, person.rows);
    person.spells.forEach((spell, index) => {
      const [row, action] = [table.tBodies[0].rows[index], night.actions[spell.action]];
      row.classList.add(spell.kind);
      row.classList.toggle("changed", action?.changed ?? false);
      row.onclick = () => {
        night.seek(spell.start, action);
        if (night.followed !== person) night.follow(person);
      };
    });
    const heading = html("h2", {}, `Duty of ${person.name}`, html("small", {}, person.about));
    const title = html("p", { class: "night print-only" }, document.title);
    const hasChanged = table.querySelector(".changed");
    const key = hasChanged ? html("p", { class: "mark" }, "◆ changed by the replan") : [];
    return html("section", { class: "duty" }, title, heading, table, key);
  }

  rules(rules) {
    const staff = (this.night.sheets?.staff ?? []).map((line) => html("p", {}, line));
    const table = rules.length ? [this.table(["Rule", "What it asks"], rules)] : [];
    return [html("h2", {}, "Rules and staff"), ...table, ...staff];
  }

  showFollowed() {
    const { people, followedPerson } = this.night;
    this.duties.forEach((duty, index) => {
      duty.hidden = followedPerson !== null && followedPerson !== people[index];
    });
  }

  showNow() {
    const { night } = this;
    if (this.tab === "stabling") this.showStabling();
    if (this.tab !== "duties") return;
    night.people.forEach(({ spells }, number) => {
      const { rows } = this.duties[number].querySelector("tbody");
      spells.forEach(({ start, end }, index) =>
        rows[index].classList.toggle("now", start <= night.time && night.time < end),
      );
    });
  }

  showStabling() {
    const { night } = this;
    const rows = stablingRows(night);
    const state = JSON.stringify(rows);
    if (state !== this.stabled) {
      this.stabled = state;
      const headers = night.sheets.stabling;
      const used = (cells) =>
        cells.filter((_, n) => !rows.length || rows.some((row) => row[n] !== ""));
      const table = this.table(used(headers), rows.map(used));
      rows.forEach(([track], index) =>
        table.tBodies[0].rows[index].classList.toggle("same-track", track === rows[index - 1]?.[0]),
      );
      byId("sheet-stabling").replaceChildren(html("h2"), table);
    }
    const title = `Stabling at ${night.clock(night.time, Math.floor(night.time) % MINUTE > 0)}`;
    setText(byId("sheet-stabling").firstChild, title);
  }
}

/** Each track's units from its A end, and then the trains on the move. */
function stablingRows(night) {
  const standing = night.tracks.map(() => []);
  const moving = [];
  for (const pose of new Set(night.units.map((unit) => night.poseOf(unit)))) {
    if (!pose || pose.departs) continue;
    (pose.action !== null && night.time < pose.end ? moving : standing[pose.track]).push(pose);
  }
  const rowOf = (unit, track, place, faces) => {
    const { departure } = night.visitOf(unit);
    const next = unit.actions
      .slice(startedBy(unit.actions, night.time))
      .find(({ kind }) => kind === "move" || kind === "depart");
    return [
      ...[track, place, unit.name, night.types[unit.type].name, faces],
      night
        .openTasks(unit)
        .map((task) => task.name)
        .join(", "),
      next?.kind === "move" ? { time: next.start } : "",
      ...(departure ? [departure.train, { time: departure.start }] : ["stays", ""]),
    ];
  };
  const parked = night.tracks.flatMap(({ name, parks }, track) => {
    const trains = standing[track].sort((one, other) => one.place - other.place);
    if (!trains.length && parks)
      return [night.sheets.stabling.map((_, n) => [name, "", "empty"][n] ?? "")];
    return trains.flatMap((pose, index) =>
      unitsFromA(pose).map((unit) =>
        rowOf(unit, name, String(index + 1), pose.facing.toUpperCase()),
      ),
    );
  });
  moving.sort((one, other) => one.action - other.action);
  const underWay = moving.flatMap(({ units, track }) =>
    units.map((unit) => rowOf(unit, `moving to ${night.tracks[track].name}`, "", "")),
  );
  return [...parked, ...underWay];
}
