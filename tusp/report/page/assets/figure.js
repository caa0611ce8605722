// One unit on the diagram: its body with its name and its departure, and under it its type and tasks.

const HALF_HEIGHT = 11.5;
const NOSE = 8;
const BADGE = 11;
const NOTE_SIZES = { least: 8, most: 11 };
const BASELINES = { name: -0.5, departure: 9, type: 22.5 };
const DEPARTURE_SIZE = 9;

class Figure {
  constructor(unit, night) {
    Object.assign(this, { unit, night, type: night.types[unit.type].name });
    this.title = svg("title");
    this.outlines = [svg("path", { class: "halo" }), svg("path", { class: "body" })];
    this.name = svg("text", { class: "unit-name", y: BASELINES.name });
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
    const nose = middleAt(pose, share) + offset * scale;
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
    this.room = length - nose / 2 - 3;
    this.middle = (-way * nose) / 3;
    const size = clamp(Math.floor((12 * this.room) / textWidth(this.unit.name, 12)), 9, 12);
    setAttributes(this.name, { x: this.middle, style: `font-size: ${size}px` });
    setText(this.name, fitted(this.unit.name, size, this.room));
  }

  /** `activity` is what it is busy with, if that does not show otherwise. */
  caption(activity, tasks, departure) {
    const state = JSON.stringify([activity, tasks, departure?.index, this.length, this.middle]);
    if (state === this.captioned) return;
    this.captioned = state;
    const time = departure && this.night.clock(departure.start, false);
    const staying = this.night.unfinished ? [] : ["stays"]; // its departure may be yet to plan
    const leaving = departure ? [`${departure.train} ${time}`, time] : staying;
    const kind = activity ? "unit-activity" : `unit-leaves${departure?.late ? " late" : ""}`;
    this.below.replaceChildren(
      ...this.typeLine(tasks),
      this.note(activity ? [activity] : leaving, kind),
    );
    const facts = [this.type];
    if (tasks.length) facts.push(`needs ${tasks.map((task) => task.name).join(", ")}`);
    if (departure) facts.push(`leaves ${this.night.clock(departure.start)} as ${departure.train}`);
    setText(this.title, `${this.unit.name}: ${facts.join(", ")}`);
  }

  /** The type comes first. Badges for which that leaves no room give way to one that counts them. */
  typeLine(tasks) {
    const widthAt = (size) => textWidth(this.type, size, "normal") + 2;
    const fit = widthAt(NOTE_SIZES.least) + tasks.length * BADGE <= this.length;
    const counter = { letter: String(tasks.length), doing: tasks.some((task) => task.doing) };
    const badges = fit || tasks.length < 2 ? tasks : [counter];
    const { least, most } = NOTE_SIZES;
    const size = clamp(
      Math.floor((most * (this.length - badges.length * BADGE)) / widthAt(most)),
      least,
      most,
    );
    const left = -(widthAt(size) + badges.length * BADGE) / 2;
    const y = BASELINES.type;
    const place = { x: left + widthAt(size) / 2, y, style: `font-size: ${size}px` };
    return [
      svg("text", { class: "unit-note", ...place }, fitted(this.type, size, this.length + BADGE)),
      ...badges.map(({ letter, doing }, index) =>
        badge(letter, left + widthAt(size) + (index + 0.5) * BADGE, y - 3.5, doing),
      ),
    ];
  }

  /** The line under the name: the first of these texts that fits. */
  note(texts, kind) {
    const room = this.room - Math.abs(this.middle); // the nose is narrower down here
    const text = texts.find((each) => textWidth(each, DEPARTURE_SIZE, "normal") <= room);
    const place = {
      x: this.middle,
      y: BASELINES.departure,
      style: `font-size: ${DEPARTURE_SIZE}px`,
    };
    return svg("text", { class: kind, ...place }, text ?? "");
  }
}

/** How far along its line a train is. With only two stops and no times, it eases in and out. */
function middleAt({ stops, times, start, end }, share) {
  if (times.length) {
    const time = between(start, end, share);
    const index = clamp(
      times.findLastIndex((each) => each <= time),
      0,
      times.length - 2,
    );
    const lapse = times[index + 1] - times[index];
    return between(stops[index], stops[index + 1], lapse ? (time - times[index]) / lapse : 1);
  }
  const eased = stops.length === 2 ? between(share, share * share * (3 - 2 * share), 0.6) : share;
  const place = eased * (stops.length - 1);
  const index = Math.floor(place);
  return between(stops[index], stops[index + 1] ?? stops[index], place - index);
}

function badge(letter, x, y, doing) {
  const parts = [svg("circle", { cx: x, cy: y, r: 4.9 }), svg("text", { x, y: y + 2.7 }, letter)];
  return svg("g", { class: doing ? "task doing" : "task" }, parts);
}
