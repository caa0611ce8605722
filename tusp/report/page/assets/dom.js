// Small helpers. The scripts are joined into one module, in the order given in render.py.
// Names reach the page only as text nodes and attribute values, never as markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const COLOURS = 8;

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const between = (from, to, share) => from + (to - from) * share;
const colourOf = (type) => `type-${type % COLOURS}`;

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function build(element, attributes, children) {
  for (const child of children.flat()) element.append(child);
  return setAttributes(element, attributes);
}

const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** `05:40` or `05:40:30`; with `withDay`, on the second day, `05:40+1`. */
function timeText(time, withSeconds, withDay) {
  const whole = Math.max(Math.floor(time), 0);
  const day = Math.floor(whole / DAY);
  const fields = [(whole % DAY) / HOUR, (whole % HOUR) / MINUTE];
  if (withSeconds) fields.push(whole % MINUTE);
  const text = fields.map((field) => String(Math.floor(field)).padStart(2, "0")).join(":");
  return withDay && day ? `${text}+${day}` : text;
}

/** How many items of a list in order of `start` have started by then. */
function startedBy(items, time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].start <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size, weight = "bold") {
  ruler.font = `${weight} ${size}px Helvetica, Arial, "Liberation Sans", sans-serif`;
  return ruler.measureText(text).width;
}

/** As much of a text as fits, keeping its end, which is where names differ. */
function fitted(text, size, width) {
  if (textWidth(text, size) <= width) return text;
  const letters = [...text].slice(-40);
  while (letters.length && textWidth(`…${letters.join("")}`, size) > width) letters.shift();
  return letters.length ? `…${letters.join("")}` : "";
}

/** Scroll a box, if need be, so that a point of its content is well inside it. */
function reveal(box, x, y, margin) {
  const [width, height] = [box.clientWidth, box.clientHeight];
  const [across, down] = [Math.min(margin, width / 2), Math.min(margin, height / 2)];
  if (x !== null) box.scrollLeft = clamp(box.scrollLeft, x - width + across, x - across);
  if (y !== null) box.scrollTop = clamp(box.scrollTop, y - height + down, y - down);
}
