// What moves on the diagram: the units, their routes, closures and the fault.

const ACTIVITIES = { reverse: "reverse", split: "split", combine: "combine", arrive: "held" };

class Trains {
  constructor(night, view) {
    Object.assign(this, { night, view, figures: new Map() });
    this.trail = svg("path", { class: "trail" });
    this.routes = svg("path", { class: "route" });
    this.closures = night.closures.map(({ box, start, end }) => {
      const title = `Closed ${night.clock(start)} to ${night.clock(end)}`;
      return { start, end, shape: cover(box, "closed", title) };
    });
    this.limits = svg("g");
    this.fault = svg("g", {}, night.fault ? faultShapes(night.fault) : []);
    this.resting = svg("g");
    const closed = this.closures.map(({ shape }) => shape);
    view.diagram.append(
      svg("g", { class: "live" }, this.trail, closed, this.limits, this.fault, this.resting),
    );
    // What moves has a layer of its own, so that the browser need not paint the rest again.
    const viewBox = view.diagram.getAttribute("viewBox");
    this.moving = svg("svg", { class: "live overlay", viewBox }, this.routes);
    view.diagram.after(this.moving);
    this.letters = taskLetters(night.units);
    this.fillLegend();
    night.on("time", () => this.draw());
    night.on("follow", () => this.drawTrail());
    night.on("follow", () => this.drawLimits());
  }

  fillLegend() {
    const entry = (shape, width, text) =>
      html("li", {}, svg("svg", { viewBox: `${-width / 2} -8 ${width} 16` }, shape), text);
    this.night.types.forEach(({ name, about }, type) => {
      const shape = svg("path", { class: `body ${colourOf(type)}`, d: "M-12-6H7L12 0L7 6H-12Z" });
      byId("fleet").append(entry(shape, 26, `${name} (${about})`));
    });
    for (const [name, letter] of this.letters) {
      byId("fleet").append(entry(badge(letter, 0, 0, false), 15, `needs ${name}`));
    }
  }

  draw() {
    const { night } = this;
    const moving = new Set();
    for (const unit of night.units) {
      const pose = night.poseOf(unit);
      if (pose) this.drawUnit(unit, pose);
      else if (this.figures.has(unit)) {
        this.figures.get(unit).shape.remove();
        this.figures.delete(unit);
      }
      if (pose && this.isMove(pose) && night.time < pose.end) moving.add(pose);
    }
    const routes = [...moving].map((pose) => this.routeAhead(pose)).join("");
    if (routes !== this.routes.getAttribute("d")) this.routes.setAttribute("d", routes);
    for (const { shape, start, end } of this.closures) {
      shape.toggleAttribute("hidden", night.time < start || night.time >= end);
    }
    this.fault.toggleAttribute("hidden", !night.atFault);
    this.keepInSight();
  }

  keepInSight() {
    const { night } = this;
    const figure = night.followedPerson
      ? null
      : this.figures.get(night.followed ?? night.chosen?.units[0]);
    // A search stops at a gate, but the reason is to be seen on the parking tracks.
    const box = night.atFault && !night.followed && !night.unfinished && night.fault.box;
    if (box) this.view.reveal((box[0] + box[2]) / 2, box[1]);
    else if (figure) this.view.reveal(figure.x, figure.y);
  }

  isMove(pose) {
    return pose.action !== null && !pose.departs;
  }

  routeOf(pose) {
    return pathAlong(this.night.lines[pose.line], pose.stops[0], pose.stops.at(-1));
  }

  /** Under section timing, a train gives its route back as it goes, and the next may follow. */
  routeAhead(pose) {
    if (!pose.times.length) return this.routeOf(pose);
    const share = (this.night.time - pose.start) / (pose.end - pose.start);
    return pathAlong(this.night.lines[pose.line], middleAt(pose, share), pose.stops.at(-1));
  }

  drawTrail() {
    const { night } = this;
    const moves = night.poses.filter(
      (pose) => this.isMove(pose) && night.isFollowed(night.actions[pose.action]),
    );
    this.trail.setAttribute("d", moves.map((pose) => this.routeOf(pose)).join(""));
  }

  /** Where the unit followed may not be, and where it must. */
  drawLimits() {
    const { night } = this;
    const unit = night.followedUnit;
    if (!unit) return this.limits.replaceChildren();
    const { name, barred } = night.types[unit.type];
    const pins = unit.pins.map(({ track, time }) => {
      const { a, b, y } = night.tracks[track];
      const box = [Math.min(a, b) - 4, y - 12, Math.max(a, b) + 4, y + 12];
      return cover(box, "pinned", `${unit.name} is pinned here at ${night.clock(time)}`);
    });
    this.limits.replaceChildren(
      ...barred.map((box) => cover(box, "barred", `${name} is barred`)),
      ...pins,
    );
  }

  drawUnit(unit, pose) {
    const { night } = this;
    if (!this.figures.has(unit)) this.figures.set(unit, new Figure(unit, night));
    const figure = this.figures.get(unit);
    const share =
      pose.end > pose.start ? clamp((night.time - pose.start) / (pose.end - pose.start), 0, 1) : 1;
    if (figure.pose !== pose || figure.share !== share) figure.place(pose, share);
    const layer = share < 1 ? this.moving : this.resting;
    if (figure.shape.parentNode !== layer) layer.append(figure.shape);
    const running = night.actionsOf(unit);
    const tasks = night.openTasks(unit).map(({ name, action }) => ({
      name,
      letter: this.letters.get(name),
      doing: running.includes(action),
    }));
    const { departure } = night.visitOf(unit);
    const busy = running.find(({ kind, start, end }) => end > start && kind in ACTIVITIES);
    const isReady = departure?.ready && night.time >= departure.start - departure.ready;
    figure.caption(ACTIVITIES[busy?.kind] ?? (isReady ? "ready" : ""), tasks, departure);
    figure.shape.classList.toggle(
      "followed",
      unit === night.followed ||
        (night.followedPerson !== null && running.some((action) => night.isFollowed(action))),
    );
    figure.shape.classList.toggle(
      "at-fault",
      night.atFault && night.fault.units.includes(unit.index),
    );
  }
}

/** A letter for each task: its first that no other task has, or else a number. */
function taskLetters(units) {
  const letters = new Map();
  for (const { name } of units.flatMap((unit) => unit.visits.flatMap((visit) => visit.tasks))) {
    if (letters.has(name)) continue;
    const taken = [...letters.values()];
    const free = name
      .toUpperCase()
      .match(/\p{L}/gu)
      ?.find((letter) => !taken.includes(letter));
    letters.set(name, free ?? String(letters.size + 1));
  }
  return letters;
}

function cover([left, top, right, bottom], kind, title) {
  const size = { x: left, y: top, width: right - left, height: bottom - top, rx: 3 };
  return svg("rect", { class: kind, ...size }, svg("title", {}, title));
}

function faultShapes({ route, box }) {
  const shapes = [
    svg("path", { class: "fault-route", d: route.map((line) => `M${line.join(" ")}`).join("") }),
  ];
  if (!box) return shapes;
  const [left, top, right, bottom] = box;
  const size = {
    x: left - 7,
    y: top - 20,
    width: right - left + 14,
    height: bottom - top + 37,
    rx: 8,
  };
  return [...shapes, svg("rect", { class: "fault-box", ...size })];
}
