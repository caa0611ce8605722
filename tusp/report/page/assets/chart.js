// The occupation chart. Time runs across. Each parking track in use is a band with its A end on top,
// and each stay is a bar at the unit's place on the track. Any other track holds one train, whose
// bars share the band.

const AXIS_HEIGHT = 16;
const BAND_GAP = 3;
const BAR_HEIGHTS = { least: 12, most: 18 }; // of the shortest unit; the least holds its name
const HIGHEST_BAND = 400;
const TICKS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440, 2880, 10080, 40320].map(
  (n) => n * MINUTE,
);
const MOST_ZOOM = 256;

class Chart {
  constructor(night) {
    Object.assign(this, { night, box: byId("chart"), zoom: 1 });
    this.stays = night.units.map((unit) => staysOf(unit, night));
    const used = new Set([night.fault?.track, ...this.stays.flat().map((stay) => stay.track)]);
    for (const { track } of night.units.flatMap((unit) => unit.pins)) used.add(track);
    this.closures = night.closures.filter(
      ({ track, start, end }) => track !== null && start < night.end && end > night.start,
    );
    for (const { track } of this.closures) used.add(track);
    const parks = (number) => night.tracks[number].parks;
    this.tracks = [...night.tracks.keys()]
      .filter((number) => used.has(number))
      .sort((one, other) => parks(other) - parks(one));
    this.extents = this.measureExtents();
    const keys = [
      night.actions.some(({ kind }) => kind === "service") && "striped: service",
      this.closures.length && "crossed: closed",
      night.units.some((unit) => unit.pins.length) && "▼ pinned",
    ];
    setText(byId("chart-key"), keys.filter(Boolean).join("; "));
    byId("chart-in").onclick = () => this.setZoom(this.zoom * 2);
    byId("chart-out").onclick = () => this.setZoom(this.zoom / 2);
    this.listenToPointer();
    this.draw();
    new ResizeObserver(() => this.draw()).observe(byId("chart-panel"));
    night.on("time", () => this.moveCursor());
    night.on("follow", () => this.showFollowed());
  }

  setZoom(zoom) {
    this.zoom = clamp(zoom, 1, MOST_ZOOM);
    this.draw();
  }

  x(time) {
    const { start, end } = this.night;
    return ((clamp(time, start, end) - start) / (end - start || 1)) * this.width;
  }

  /** The stretch of each track on which units ever stand. The rest needs no room in the chart. */
  measureExtents() {
    const extents = new Map();
    this.stays.forEach((stays, index) => {
      for (const { track, edge } of stays) {
        const [from, to] = extents.get(track) ?? [Infinity, -Infinity];
        extents.set(track, [
          Math.min(from, edge),
          Math.max(to, edge + this.night.units[index].length),
        ]);
      }
    });
    return extents;
  }

  /** Share the height out, so that every track shows at once if its bars can still be read. */
  measure() {
    const { tracks, units } = this.night;
    const shortest = units.reduce((least, each) => Math.min(least, each.length), Infinity);
    const barsHigh = (number) => {
      const [from, to] = this.extents.get(number) ?? [0, 0];
      return Math.max((to - from) / shortest, 1);
    };
    const total = this.tracks.reduce((sum, number) => sum + barsHigh(number), 0);
    const fixed = AXIS_HEIGHT + this.tracks.length * BAND_GAP + 6;
    this.box.style.setProperty("--chart-height", `${fixed + total * BAR_HEIGHTS.most}px`);
    const room = this.box.offsetHeight - fixed;
    const barHeight = clamp(room / total, BAR_HEIGHTS.least, BAR_HEIGHTS.most);
    this.bands = new Map();
    this.height = 0;
    for (const number of this.tracks) {
      const height = Math.min(barsHigh(number) * barHeight, HIGHEST_BAND);
      this.bands.set(number, { y: this.height, height });
      this.height += height + BAND_GAP;
    }
    const widest = this.tracks.reduce(
      (most, number) => Math.max(most, textWidth(tracks[number].name, 11)),
      0,
    );
    this.margin = Math.min(widest, 110) + 18;
    this.width = Math.max(this.box.offsetWidth - this.margin - 34, 100) * this.zoom;
  }

  draw() {
    if (!this.box.offsetHeight && this.plot) return; // hidden, as in print
    const { night } = this;
    this.measure();
    const every =
      TICKS.find((seconds) => this.x(night.start + seconds) >= 62) ?? night.end - night.start + 1;
    const ticks = [];
    for (let time = Math.ceil(night.start / every) * every; time <= night.end; time += every)
      ticks.push(time);
    const times = ticks
      .filter((time) => this.x(time) > 16)
      .map((time) => svg("text", { x: this.x(time), y: 11 }, night.clock(time, false)));
    const names = [...this.bands].map(([number, { y, height }]) =>
      svg(
        "text",
        { x: this.margin - 6, y: y + height / 2 + 4 },
        fitted(night.tracks[number].name, 11, 110),
      ),
    );
    this.bars = night.units.map((unit) => this.barsOf(unit));
    this.thread = svg("path", { class: "thread" });
    this.cursor = html("div", { class: "cursor" });
    const size = { width: this.width + 18, height: this.height };
    this.plot = svg(
      "svg",
      size,
      [...this.bands.values()].map((band) =>
        svg("rect", { class: "band", width: this.width, ...band }),
      ),
      svg("path", {
        class: "tick",
        d: ticks.map((time) => `M${this.x(time)} 0V${this.height}`).join(""),
      }),
      this.closures.map(({ track, start, end }) =>
        svg("rect", { class: "closed", ...this.span(start, end, 0), ...this.bands.get(track) }),
      ),
      this.bars,
      this.pins(),
      this.thread,
      this.faultMark(),
    );
    this.box.replaceChildren(
      html("div", { class: "chart-corner" }),
      svg("svg", { class: "chart-times", ...size, height: AXIS_HEIGHT }, times),
      svg("svg", { class: "chart-names", ...size, width: this.margin }, names),
      html("div", { class: "chart-plot" }, this.plot, this.cursor),
    );
    byId("chart-out").disabled = this.zoom === 1;
    this.showFollowed();
    this.moveCursor();
  }

  span(start, end, least) {
    return { x: this.x(start), width: Math.max(this.x(end) - this.x(start), least) };
  }

  rows(stay, unit) {
    const { y, height } = this.bands.get(stay.track);
    const [from, to] = this.extents.get(stay.track);
    const scale = height / (to - from);
    return {
      y: y + (stay.edge - from) * scale + 0.3,
      height: Math.max(unit.length * scale - 0.6, 1),
    };
  }

  barsOf(unit) {
    const shapes = this.stays[unit.index].map((stay) => {
      const bar = { ...this.span(stay.start, stay.end, 2), ...this.rows(stay, unit) };
      const where = `${unit.name} on ${this.night.tracks[stay.track].name}`;
      const parts = [
        svg(
          "title",
          {},
          `${where}, ${this.night.clock(stay.start)} to ${this.night.clock(stay.end)}`,
        ),
        svg("rect", bar),
      ];
      const stripes = [];
      for (const { kind, start, end, replayed } of unit.actions) {
        const [from, to] = [Math.max(start, stay.start), Math.min(end, stay.end)];
        if (kind === "service" && replayed && from < to) {
          stripes.push(this.span(from, to, 1));
        }
      }
      parts.push(...stripes.map((span) => svg("rect", { class: "serviced", ...bar, ...span })));
      const leaves = stay.departure && `${unit.name} → ${stay.departure.train}`;
      const label = [leaves, unit.name].find((text) => text && textWidth(text, 10) + 6 < bar.width);
      if (label && bar.height >= 8) parts.push(...barLabel(label, bar, stripes));
      return svg("g", {}, parts);
    });
    return svg("g", { class: `stay ${colourOf(unit.type)}`, "data-unit": unit.index }, shapes);
  }

  pins() {
    const { night } = this;
    return night.units.flatMap((unit) =>
      unit.pins.map(({ track, time }) => {
        const stay = this.stays[unit.index].findLast(
          (each) => each.track === track && each.start <= time,
        );
        const { y, height } = stay ? this.rows(stay, unit) : this.bands.get(track);
        const title = `${unit.name} is pinned on ${night.tracks[track].name} at ${night.clock(time)}`;
        const d = `M${this.x(time)} ${y + height / 2 + 5}l6-10h-12z`;
        return svg("path", { class: "pin", d }, svg("title", {}, title));
      }),
    );
  }

  faultMark() {
    const band = this.bands.get(this.night.fault?.track);
    if (!band) return [];
    return svg("path", {
      class: "fault-mark",
      d: `M${this.width + 2} ${band.y + band.height / 2}l13-8v16z`,
    });
  }

  showFollowed() {
    const { followed, followedUnit: unit, followedPerson: person } = this.night;
    this.box.classList.toggle("following", followed !== null);
    this.bars.forEach((bars, index) => bars.classList.toggle("followed", index === unit?.index));
    this.thread.setAttribute("d", unit ? this.threadOf(unit) : person ? this.roundOf(person) : "");
  }

  /** A line round each of a unit's bars, and from one to the next within a visit. */
  threadOf(unit) {
    const pieces = this.stays[unit.index].map((stay) => {
      const { y, height } = this.rows(stay, unit);
      const [left, right, middle] = [this.x(stay.start), this.x(stay.end), y + height / 2];
      const reach = `${stay.isFirst ? "M" : "L"}${left} ${middle}`;
      return `${reach}M${left} ${y}H${right}v${height}H${left}zM${right} ${middle}`;
    });
    return pieces.join("");
  }

  /** A line through the tracks where a person works. */
  roundOf({ spells }) {
    const points = spells.flatMap(({ start, end, track, to }) => [
      [start, track],
      [end, to],
    ]);
    const corners = points.flatMap(([time, name]) => {
      const band = this.bands.get(this.night.trackNamed(name));
      return band ? [`${this.x(time)} ${band.y + band.height / 2}`] : [];
    });
    return corners.length ? `M${corners.join("L")}` : "";
  }

  moveCursor() {
    const { night } = this;
    const x = this.x(night.time);
    this.cursor.style.transform = `translateX(${x}px)`;
    if (this.dragging) return;
    const track = night.followedUnit
      ? night.poseOf(night.followedUnit)?.track
      : night.atFault && night.fault.track;
    const band = this.bands.get(track);
    if (this.zoom > 1 || band) {
      reveal(
        this.box,
        x + this.margin,
        band ? band.y + band.height / 2 + AXIS_HEIGHT : null,
        this.margin + 30,
      );
    }
  }

  listenToPointer() {
    const { night, box } = this;
    const seek = (event) => {
      const share = (event.clientX - this.plot.getBoundingClientRect().left) / this.width;
      night.seek(Math.round(between(night.start, night.end, share)));
    };
    box.onpointerdown = (event) => {
      if (event.button !== 0 || !event.target.closest(".chart-plot, .chart-times")) return;
      const bars = event.target.closest(".stay");
      this.dragging = true;
      box.setPointerCapture(event.pointerId);
      seek(event);
      if (bars) night.pick(night.units[bars.dataset.unit]);
    };
    box.onpointermove = (event) => this.dragging && seek(event);
    box.onlostpointercapture = () => (this.dragging = false);
  }
}

/** A bar's label stands clear of its stripes. Where they leave no room, it gets a plain patch. */
function barLabel(text, bar, stripes) {
  const width = textWidth(text, 10) + 4;
  let [edge, widest] = [bar.x, { x: bar.x, width: 0 }];
  for (const stripe of [...stripes, { x: bar.x + bar.width, width: 0 }]) {
    if (stripe.x - edge > widest.width) widest = { x: edge, width: stripe.x - edge };
    edge = Math.max(edge, stripe.x + stripe.width);
  }
  const place = widest.width >= width ? widest : bar;
  const [x, y] = [place.x + place.width / 2, bar.y + bar.height / 2];
  const label = svg("text", { x, y: y + 3.6 }, text);
  if (place !== bar) return [label];
  const height = Math.min(bar.height - 1, 11);
  const d = `M${x - width / 2} ${y - height / 2}h${width}v${height}h${-width}z`;
  return [svg("path", { class: "patch", d }), label];
}

/** The periods for which a unit rests in one place; `edge` is how far it is from the A end. */
function staysOf(unit, night) {
  const stays = [];
  unit.poses.forEach((pose, index) => {
    const start = pose.action === null ? pose.start : pose.end;
    if (pose.departs || start > night.end) return;
    const fromA = unitsFromA(pose);
    const before = fromA.slice(0, fromA.indexOf(unit)).reduce((sum, each) => sum + each.length, 0);
    const edge = before + (night.tracks[pose.track].parks ? pose.place - pose.length / 2 : 0);
    const end = unit.poses[index + 1]?.start ?? night.end;
    const last = stays.at(-1);
    const isFirst = !last || unit.poses[index - 1].departs;
    const visit = unit.visits[Math.max(startedBy(unit.visits, start) - 1, 0)];
    if (!isFirst && pose.action === null && Math.abs(last.edge - edge) < 10) last.end = end;
    else stays.push({ track: pose.track, start, end, edge, isFirst, departure: visit.departure });
  });
  return stays;
}
