// The person followed, on the diagram: with the train of each job, and on foot between them.

const ABOVE_THE_RAILS = 21;

class Walker {
  constructor(night, view, trains) {
    Object.assign(this, { night, view, trains });
    this.shape = svg(
      "g",
      { class: "walker" },
      svg("circle", { r: 11 }),
      svg("path", { d: "M0-7.5a3.2 3.2 0 1 0 .01 0M-6 6.5a6 6.5 0 0 1 12 0z" }),
    );
    trains.moving.append(this.shape);
    night.on("time", () => this.draw());
  }

  draw() {
    const person = this.night.followedPerson;
    const place = person && this.placeOf(person);
    this.shape.toggleAttribute("hidden", !place);
    if (!place) return;
    this.shape.setAttribute("transform", `translate(${place.x} ${place.y - ABOVE_THE_RAILS})`);
    this.view.reveal(place.x, place.y);
  }

  placeOf({ spells }) {
    const { night } = this;
    const spell = spells.findLast(({ kind, start }) => kind !== "break" && start <= night.time);
    if (!spell) return null;
    const isOn = night.time < spell.end;
    if (isOn && spell.kind === "job")
      return this.trains.figures.get(night.actions[spell.action].units[0]);
    const [from, to] = [spell.track, spell.to].map((name) => night.tracks[night.trackNamed(name)]);
    if (!from || !to) return null;
    const share = isOn ? (night.time - spell.start) / (spell.end - spell.start) : 1;
    return { x: between(from.a + from.b, to.a + to.b, share) / 2, y: between(from.y, to.y, share) };
  }
}
