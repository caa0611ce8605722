// The track diagram: zooming, panning and saving it, and the tables that go with a bare yard.

const LARGEST_FIT = 1.25;
const SMALLEST_FIT = 0.5;
const SCROLLING_SCALE = 0.75; // for a yard that would be too small to read if it fitted
const ZOOM_STEP = 1.4;

class YardView {
  constructor(name) {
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

  resize() {
    const readable = (scale) => (scale < SMALLEST_FIT ? SCROLLING_SCALE : scale);
    const byWidth = readable(Math.min(this.box.offsetWidth / this.bounds.width, LARGEST_FIT));
    const natural = Math.max(this.bounds.height * byWidth + 16, 140);
    document.body.style.setProperty("--natural-height", `${Math.ceil(natural)}px`);
    this.setScale(this.chosenScale ?? readable(this.wholeScale));
  }

  setScale(scale) {
    this.scale = scale;
    this.sheet.style.width = `${this.bounds.width * scale}px`;
    this.sheet.style.height = `${this.bounds.height * scale}px`;
  }

  fit() {
    this.chosenScale = this.wholeScale < SMALLEST_FIT ? this.wholeScale : null;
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
