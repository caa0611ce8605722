// What moves on the diagram: the units, their routes, closures and the fault.

const HALF_HEIGHT = 10;
const NOSE = 8;
const BADGE = 13;
const ACTIVITIES = { reverse: "reverse", split: "split", combine: "combine", arrive: "held" };

class Trains {
  constructor(night, view) {
    Object.assign(this, { night, view, figures: new Map() });
    this.trail = svg("path", { class: "trail" });
    this.routes = svg("path", { class: "route" });
    this.closures = night.closures.map(({ box: [left, top, right, bottom], start, end }) => {
      const title = svg("title", {}, `Closed ${clock(start)} to ${clock(end)}`);
      const size = { x: left, y: top, width: right - left, height: bottom - top, rx: 3 };
      return { start, end, shape: svg("rect", { class: "closed", ...size }, title) };
    });
    this.fault = svg("g", {}, night.fault ? faultShapes(night.fault) : []);
    this.resting = svg("g");
    const closed = this.closures.map(({ shape }) => shape);
    view.diagram.append(svg("g", { class: "live" }, this.trail, closed, this.fault, this.resting));
    // What moves has a layer of its own, so that the browser need not paint the rest again.
    const viewBox = view.diagram.getAttribute("viewBox");
    this.moving = svg("svg", { class: "live overlay", viewBox }, this.routes);
    view.diagram.after(this.moving);
    this.letters = taskLetters(night.units);
    this.fillLegend();
    night.on("time", () => this.draw());
    night.on("follow", () => this.drawTrail());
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
    const routes = [...moving].map((pose) => this.routeOf(pose)).join("");
    if (routes !== this.routes.getAttribute("d")) this.routes.setAttribute("d", routes);
    for (const { shape, start, end } of this.closures) {
      shape.toggleAttribute("hidden", night.time < start || night.time >= end);
    }
    this.fault.toggleAttribute("hidden", !night.atFault);
    this.keepInSight();
  }

  keepInSight() {
    const { night } = this;
    const figure = this.figures.get(night.followed ?? night.chosen?.units[0]);
    const box = night.atFault && !night.followed && night.fault.box;
    if (box) this.view.reveal((box[0] + box[2]) / 2, box[1]);
    else if (figure) this.view.reveal(figure.x, figure.y);
  }

  isMove(pose) {
    return pose.action !== null && !pose.departs;
  }

  routeOf(pose) {
    return pathAlong(this.night.lines[pose.line], pose.stops[0], pose.stops.at(-1));
  }

  drawTrail() {
    const moves = this.night.followed?.poses.filter((pose) => this.isMove(pose)) ?? [];
    this.trail.setAttribute("d", moves.map((pose) => this.routeOf(pose)).join(""));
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
    const action = night.actionOf(unit);
    const tasks = night.openTasks(unit).map((task) => ({
      ...task,
      letter: this.letters.get(task.name),
      doing: task.action === action?.index,
    }));
    figure.caption(action?.end > action?.start ? ACTIVITIES[action.kind] : undefined, tasks);
    figure.shape.classList.toggle("followed", unit === night.followed);
    figure.shape.classList.toggle(
      "at-fault",
      night.atFault && night.fault.units.includes(unit.index),
    );
  }
}

/** One unit on the diagram. */
class Figure {
  constructor(unit, night) {
    Object.assign(this, { unit, night, type: night.types[unit.type].name });
    this.title = svg("title");
    this.outlines = [svg("path", { class: "halo" }), svg("path", { class: "body" })];
    this.name = svg("text", { class: "unit-name", y: 4.5 });
    this.below = svg("g");
    const attributes = { class: `unit ${colourOf(unit.type)}`, "data-unit": unit.index };
    this.shape = svg("g", attributes, this.title, this.outlines, this.name, this.below);
    this.shape.onclick = () => night.pick(unit);
  }

  place(pose, share) {
    const { unit, night } = this;
    const scales = [pose.origin, pose.track].map((number) => {
      const { a, b, length } = night.tracks[number];
      return Math.abs(b - a) / length;
    });
    const scale = between(...scales, share) * (pose.forwards ? 1 : -1);
    const ahead = pose.units.slice(0, pose.units.indexOf(unit));
    const offset = pose.length / 2 - ahead.reduce((sum, each) => sum + each.length, 0);
    const nose = middleAt(pose.stops, share) + offset * scale;
    const [front, rear] = [nose, nose - unit.length * scale].map((at) =>
      pointAlong(night.lines[pose.line], at),
    );
    const way = front.x >= rear.x ? 1 : -1;
    const degrees =
      (Math.atan2(way * (front.y - rear.y), way * (front.x - rear.x)) * 180) / Math.PI;
    Object.assign(this, { pose, share, x: (front.x + rear.x) / 2, y: (front.y + rear.y) / 2 });
    setAttributes(this.shape, {
      transform: `translate(${this.x.toFixed(1)} ${this.y.toFixed(1)}) rotate(${degrees.toFixed(1)})`,
      opacity: pose.departs ? 1 - share : 1,
    });
    this.outline(
      Math.abs(unit.length * scale),
      way,
      unit === pose.units[0],
      unit === pose.units.at(-1),
    );
  }

  /** Only the head has a nose and only the tail a gap, so coupled units read as one train. */
  outline(length, way, isHead, isTail) {
    const half = length / 2;
    const nose = isHead ? Math.min(NOSE, half) : 0;
    const [tail, shoulder, tip] = [isTail ? Math.min(2 - half, 0) : -half, half - nose, half].map(
      (x) => (way * x).toFixed(1),
    );
    const d = `M${tail} ${-HALF_HEIGHT}H${shoulder}L${tip} 0L${shoulder} ${HALF_HEIGHT}H${tail}Z`;
    if (d === this.outlines[0].getAttribute("d")) return;
    for (const outline of this.outlines) outline.setAttribute("d", d);
    this.length = length;
    const room = length - nose / 2 - 3;
    const size = clamp(Math.floor((13 * room) / textWidth(this.unit.name, 13)), 9, 13);
    setAttributes(this.name, {
      x: (-way * nose) / 3,
      y: size * 0.35,
      style: `font-size: ${size}px`,
    });
    setText(this.name, fitted(this.unit.name, size, room));
  }

  caption(activity, tasks) {
    const state = JSON.stringify([activity, tasks, this.length]);
    if (state === this.captioned) return;
    this.captioned = state;
    const badges = tasks.slice(0, Math.max(Math.floor(this.length / BADGE), 1));
    const text = activity ?? this.type;
    const room = this.length - badges.length * BADGE;
    const size = clamp(Math.floor((11.5 * room) / textWidth(text, 11)), 8, 11);
    const note = textWidth(text, size) * 0.95 <= room ? text : "";
    const width = note ? textWidth(note, size) + 3 : 0;
    const left = -(width + badges.length * BADGE) / 2;
    this.below.replaceChildren(
      svg(
        "text",
        { class: "unit-note", x: left + width / 2, y: 22, style: `font-size: ${size}px` },
        note,
      ),
      ...badges.map((task, index) =>
        badge(task.letter, left + width + (index + 0.5) * BADGE, 18.5, task.doing),
      ),
    );
    this.shape.classList.toggle("busy", activity !== undefined);
    const needs = tasks.length ? `, needs ${tasks.map((task) => task.name).join(", ")}` : "";
    setText(this.title, `${this.unit.name}: ${this.type}${needs}`);
  }
}

/** Under step timing there is a stop for each part. With only two, the train eases in and out. */
function middleAt(stops, share) {
  const eased = stops.length === 2 ? between(share, share * share * (3 - 2 * share), 0.6) : share;
  const place = eased * (stops.length - 1);
  const index = Math.floor(place);
  return between(stops[index], stops[index + 1] ?? stops[index], place - index);
}

function badge(letter, x, y, doing) {
  const parts = [svg("circle", { cx: x, cy: y, r: 5.8 }), svg("text", { x, y: y + 3.2 }, letter)];
  return svg("g", { class: doing ? "task doing" : "task" }, parts);
}

/** A letter for each task: its first that no other task has, or else a number. */
function taskLetters(units) {
  const letters = new Map();
  for (const { name } of units.flatMap((unit) => unit.tasks)) {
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
