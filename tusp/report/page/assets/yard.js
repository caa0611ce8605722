// The track diagram: zooming, panning and saving it, and the tables that go with a bare yard.

const LARGEST_FIT = 1.25;
const READABLE_SCALE = 0.7; // a yard that would be smaller if it fitted scrolls instead
const ROOM_BESIDE = 670; // pixels that the chart and the list need, to stand beside the diagram
const SMALLEST_BESIDE = 0.78; // the scale to which the diagram gives way for that
const ROOM_FOR_CONTROLS = 190; // pixels above and below the diagram that stay on the screen with it
const PAPER = { long: 269, short: 182, heading: 34, upright: 110 }; // A4 within its margins, in mm
const READABLE_ON_PAPER = 0.14; // millimetres for a pixel
const LARGE_ON_PAPER = 0.17; // so large that a page of its own would add nothing
const MOST_PAGES = 12;
const PAGE_OVERLAP = 60; // pixels of the diagram that are on both of two pages
const ZOOM_STEP = 1.4;

class YardView {
  constructor({ yard: name, tracks }) {
    this.tracks = tracks;
    this.box = byId("yard");
    this.sheet = byId("sheet");
    this.diagram = this.box.querySelector("svg");
    this.bounds = this.diagram.viewBox.baseVal;
    this.chosenScale = null;
    this.scale = 1;
    const file = new XMLSerializer().serializeToString(this.diagram);
    byId("save").onclick = () => download(`${name || "yard"}.svg`, file);
    byId("yard-in").onclick = () => this.zoom(ZOOM_STEP);
    byId("yard-out").onclick = () => this.zoom(1 / ZOOM_STEP);
    byId("yard-fit").onclick = () => this.fit();
    for (const item of document.querySelectorAll("#legend [data-if]")) {
      item.hidden = !this.diagram.querySelector(`.${item.dataset.if}`);
    }
    this.choosePaper();
    this.listenToPointer();
    this.resize();
    addEventListener("resize", () => this.resize());
  }

  /** The scale at which the whole yard shows. */
  get wholeScale() {
    const { offsetWidth: width, offsetHeight: height } = this.box;
    return Math.min(
      (width - 1) / this.bounds.width,
      (height - 1) / this.bounds.height,
      LARGEST_FIT,
    );
  }

  /** A tall yard takes more of the window's height; if that leaves room, the rest goes beside it. */
  resize() {
    const { body } = document;
    const { width, height } = this.bounds;
    const across = body.querySelector("main").offsetWidth - 4;
    const usual = body.matches(".replay") ? Math.max(innerHeight / 2, 400) : innerHeight * 0.76;
    const notices = byId("fault").offsetHeight + byId("reason").offsetHeight;
    const free = innerHeight - ROOM_FOR_CONTROLS - notices;
    const most = innerWidth < innerHeight ? usual : Math.max(free, usual);
    const byWidth = clamp(across / width, READABLE_SCALE, LARGEST_FIT);
    const allowed = clamp(Math.min(byWidth, 0.85) * height, usual, most);
    const alone = clamp(allowed / height, READABLE_SCALE, byWidth);
    const sharing = Math.min(alone, (across - ROOM_BESIDE) / width);
    const isBeside = sharing * height > usual && sharing >= Math.min(alone, SMALLEST_BESIDE);
    const scale = isBeside ? sharing : alone;
    body.classList.toggle("beside", isBeside);
    const panel = clamp(scale * height + 4, 140, allowed + 4);
    body.style.setProperty("--yard-height", `${Math.ceil(panel)}px`);
    body.style.setProperty("--yard-width", `${Math.ceil(scale * width + 4)}px`);
    this.setScale(this.chosenScale ?? Math.max(this.wholeScale, READABLE_SCALE));
  }

  /** Where the yard does not fit, begin where the most parking tracks are in sight. */
  centre(inUse = new Set()) {
    const all = this.tracks.filter((track) => track.parks);
    const used = all.filter((track) => inUse.has(track));
    const parking = used.length ? used : all;
    const [across, down] = [this.box.clientWidth, this.box.clientHeight].map(
      (side) => side / this.scale / 2,
    );
    const inSight = ({ a, b, y }) =>
      parking.filter(
        (other) => Math.abs(other.a + other.b - a - b) / 2 < across && Math.abs(other.y - y) < down,
      );
    const counts = parking.map((track) => inSight(track).length);
    const track = parking[counts.indexOf(Math.max(...counts))] ?? this.tracks[0];
    if (!track) return;
    const group = [track, ...inSight(track)];
    const labels = [...this.diagram.querySelectorAll(".name")];
    const edges = ({ name, a, b }) => {
      const label = labels.find((each) => each.firstChild?.data === name);
      return [a, b, label?.getBBox().x ?? a];
    };
    // Show a stretch in the middle of the box or, if it is too long for that, from its start.
    const scroll = (places, origin, side, margin) => {
      const [from, to] = [Math.min(...places), Math.max(...places)];
      return (from - origin) * this.scale - Math.max((side - (to - from) * this.scale) / 2, margin);
    };
    const { clientWidth, clientHeight } = this.box;
    const xs = group.flatMap(edges);
    const isNarrow = (Math.max(...xs) - Math.min(...xs)) * this.scale > clientWidth;
    const ys = group.map(({ y }) => y);
    this.box.scrollLeft = scroll(isNarrow ? edges(track) : xs, this.bounds.x, clientWidth, 12);
    this.box.scrollTop = scroll(ys, this.bounds.y, clientHeight, 30);
  }

  /** A diagram that would be too small above the tables gets a page, the way up that suits it. */
  choosePaper() {
    const within = (width, height) =>
      Math.min(width / this.bounds.width, height / this.bounds.height);
    const { long, short, heading, upright } = PAPER;
    const isWide = within(long, short - heading) > within(short, long - heading);
    const shares = within(short, upright) >= LARGE_ON_PAPER;
    document.body.dataset.paper = shares ? "shared" : isWide ? "landscape" : "portrait";
    if (
      within(long, short - heading) < READABLE_ON_PAPER &&
      within(short, long - heading) < READABLE_ON_PAPER
    ) {
      this.spreadOverPages(long / READABLE_ON_PAPER, (short - heading) / READABLE_ON_PAPER);
    }
  }

  /** Print a diagram that no page holds at a readable size in pieces of at most so many pixels. */
  spreadOverPages(mostWidth, mostHeight) {
    const { x, y, width, height } = this.bounds;
    const pieces = (start, length, most) => {
      const count = Math.max(Math.ceil((length - PAGE_OVERLAP) / (most - PAGE_OVERLAP)), 1);
      const stride = (length - PAGE_OVERLAP) / count;
      return Array.from({ length: count }, (_, n) => [start + n * stride, stride + PAGE_OVERLAP]);
    };
    const [columns, rows] = [pieces(x, width, mostWidth), pieces(y, height, mostHeight)];
    if (columns.length * rows.length > MOST_PAGES) return;
    this.diagram.id = "diagram";
    const page = (caption, ...frame) => {
      const whole = svg("use", { href: "#diagram", x, y, width, height });
      const drawing = svg("svg", { viewBox: frame.join(" ") }, whole);
      return html("figure", {}, html("figcaption", {}, caption), drawing);
    };
    const pages = rows.flatMap(([top, down], row) =>
      columns.map(([left, across], column) => {
        const caption = `Row ${row + 1} of ${rows.length}, column ${column + 1} of ${columns.length}`;
        return page(caption, left, top, across, down);
      }),
    );
    const overview = page("The whole yard. The next pages show it larger.", x, y, width, height);
    this.box.after(html("div", { id: "pieces" }, overview, pages));
    document.body.dataset.paper = "landscape";
  }

  setScale(scale) {
    this.scale = scale;
    byId("more").hidden = scale <= this.wholeScale;
    this.sheet.style.width = `${this.bounds.width * scale}px`;
    this.sheet.style.height = `${this.bounds.height * scale}px`;
  }

  fit() {
    this.chosenScale = this.wholeScale < READABLE_SCALE ? this.wholeScale : null;
    this.resize();
  }

  /** Zoom about a point of the window: the pointer, or else the middle of the diagram. */
  zoom(factor, pointer) {
    const frame = this.box.getBoundingClientRect();
    const x = pointer?.clientX ?? frame.left + frame.width / 2;
    const y = pointer?.clientY ?? frame.top + frame.height / 2;
    const before = this.diagram.getBoundingClientRect();
    this.chosenScale = clamp(this.scale * factor, this.wholeScale, 5);
    this.setScale(this.chosenScale);
    const after = this.diagram.getBoundingClientRect();
    const growth = after.width / before.width;
    this.box.scrollBy(
      after.left + (x - before.left) * growth - x,
      after.top + (y - before.top) * growth - y,
    );
  }

  reveal(x, y) {
    reveal(this.box, (x - this.bounds.x) * this.scale, (y - this.bounds.y) * this.scale, 140);
  }

  listenToPointer() {
    const zoomByWheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 150), event);
    };
    this.box.addEventListener("wheel", zoomByWheel, { passive: false });
    this.sheet.onpointermove = (event) => {
      if (event.buttons === 1 && event.pointerType === "mouse") {
        this.box.scrollBy(-event.movementX, -event.movementY);
      }
    };
  }
}

function download(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

function showFacts(data) {
  const tables = {
    tracks: data.tracks.map((track) => [track.name, track.about, ...track.ends]),
    facilities: data.facilities,
    rules: data.rules,
    warnings: data.warnings.map((warning) => [warning]),
  };
  for (const [id, rows] of Object.entries(tables)) {
    const cells = (row) => row.map((cell) => html("td", {}, cell || "nothing"));
    byId(id).append(
      html(
        "tbody",
        {},
        rows.map((row) => html("tr", {}, cells(row))),
      ),
    );
    byId(id).hidden = rows.length === 0;
  }
}
