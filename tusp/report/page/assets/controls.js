// Playing the plan, the keys, and the line that says what is happening.

const SKIP_FACTOR = 10;
const LONGEST_FRAME = 0.25; // seconds; a tab that was hidden does not leap ahead

class Controls {
  constructor(night) {
    Object.assign(this, { night, frame: null, slider: byId("slider"), speed: byId("speed") });
    setAttributes(this.slider, { min: night.start, max: night.end });
    this.slider.oninput = () => night.seek(this.slider.valueAsNumber);
    byId("play").onclick = () => this.toggle();
    byId("next").onclick = () => this.step(1);
    byId("previous").onclick = () => this.step(-1);
    byId("to-fault").onclick = () => night.seek(night.end, night.actions[night.fault.action]);
    const changes = night.reachable.filter((action) => action.changed);
    const isAhead = ({ index, start }) =>
      night.chosen ? index > night.chosen.index : start >= night.time;
    byId("to-change").hidden = !changes.length;
    byId("to-change").onclick = () => night.goTo(changes.find(isAhead) ?? changes[0]);
    byId("show-keys").onclick = () => byId("keys").showModal();
    const follow = byId("follow");
    const options = night.subjects.map(({ name }, value) => html("option", { value }, name));
    const people = options.splice(night.units.length);
    const groups = { Units: options, People: people };
    for (const [label, own] of Object.entries(groups)) {
      if (own.length) follow.append(html("optgroup", { label }, own));
    }
    follow.onchange = () => night.follow(night.subjects[follow.value]);
    night.on(
      "follow",
      () => (follow.value = night.followed ? night.subjects.indexOf(night.followed) : ""),
    );
    night.on("time", () => this.show());
  }

  get keys() {
    const { night } = this;
    return {
      " ": () => this.toggle(),
      ArrowRight: (event) => (event.shiftKey ? night.seek(night.time + MINUTE) : this.step(1)),
      ArrowLeft: (event) => (event.shiftKey ? night.seek(night.time - MINUTE) : this.step(-1)),
      Home: () => night.seek(night.start),
      End: () => night.seek(night.end),
      "]": () => this.changeSpeed(1),
      "[": () => this.changeSpeed(-1),
      u: () => this.followNext(night.units, 1),
      U: () => this.followNext(night.units, -1),
      p: () => this.followNext(night.people, 1),
      P: () => this.followNext(night.people, -1),
      Escape: () => night.follow(null),
      "?": () => byId("keys").showModal(),
    };
  }

  followNext(subjects, way) {
    const place = subjects.indexOf(this.night.followed);
    this.night.follow(subjects[(place < 0 && way < 0 ? subjects.length : place) + way]);
  }

  step(way) {
    this.setPlaying(false);
    this.night.step(way);
  }

  changeSpeed(way) {
    this.speed.selectedIndex = clamp(this.speed.selectedIndex + way, 0, this.speed.length - 1);
  }

  toggle() {
    if (this.frame === null && this.night.time === this.night.end)
      this.night.seek(this.night.start);
    this.setPlaying(this.frame === null);
  }

  setPlaying(playing) {
    cancelAnimationFrame(this.frame);
    this.frame = playing ? requestAnimationFrame((now) => this.advance(now, now)) : null;
    byId("play").classList.toggle("playing", playing);
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
  }

  advance(before, now) {
    const { night } = this;
    const lapse = Math.min((now - before) / 1000, LONGEST_FRAME) * Number(this.speed.value);
    let time = night.time + lapse;
    if (byId("skip").checked && !night.units.some((unit) => night.poseOf(unit)?.end > night.time)) {
      const nextMove = night.moves[startedBy(night.moves, night.time)]?.start ?? night.end;
      time = Math.max(time, Math.min(night.time + lapse * SKIP_FACTOR, nextMove));
    }
    night.seek(time);
    if (night.time < night.end)
      this.frame = requestAnimationFrame((next) => this.advance(now, next));
    else this.setPlaying(false);
  }

  show() {
    const { night } = this;
    setText(byId("clock"), night.clock(night.time, true));
    this.slider.value = night.time;
    this.slider.setAttribute("aria-valuetext", night.clock(night.time));
    const [subject, rest] = this.about(night.followed);
    if (byId("status").textContent !== subject + rest) {
      byId("status").replaceChildren(html("strong", {}, subject), rest);
    }
  }

  about(subject) {
    if (!subject) return this.aboutYard();
    const facts = this.night.followedPerson ? this.aboutPerson(subject) : this.aboutUnit(subject);
    return [subject.name, facts.map((fact) => ` · ${fact}`).join("")];
  }

  aboutYard() {
    const { night } = this;
    const present = night.units.filter((unit) => night.poseOf(unit));
    const running = new Set([night.chosen, ...present.flatMap((unit) => night.actionsOf(unit))]);
    const actions = [...running].filter((action) => action?.replayed).slice(0, 8);
    const count = `${present.length} ${present.length === 1 ? "unit" : "units"} on the yard`;
    return [count, actions.map((action) => ` · ${sentence(action)}`).join("")];
  }

  aboutUnit(unit) {
    const { night } = this;
    const [pose, running, tasks] = [
      night.poseOf(unit),
      night.actionsOf(unit),
      night.openTasks(unit),
    ];
    const facts = [night.types[unit.type].name];
    if (running.length) facts.push(...running.map((action) => sentence(action)));
    else if (!pose) facts.push("not on the yard");
    else facts.push(`on ${night.tracks[pose.track].name}, facing ${pose.facing.toUpperCase()}`);
    if (tasks.length) facts.push(`needs ${tasks.map((task) => task.name).join(", ")}`);
    for (const { track, time } of unit.pins) {
      facts.push(`pinned on ${night.tracks[track].name} at ${night.clock(time)}`);
    }
    for (const { kind, start, details, replayed } of unit.actions) {
      if (replayed && ["arrive", "depart"].includes(kind))
        facts.push(`${kind}s ${night.clock(start)} ${details}`.trim());
    }
    return facts;
  }

  aboutPerson(person) {
    const { night } = this;
    const spell = night.spellOf(person);
    const next = person.actions[startedBy(person.actions, night.time)];
    const facts = [];
    if (!spell) facts.push("has not started");
    else if (night.time >= spell.end) facts.push(next ? `waits at ${spell.to}` : "has finished");
    else if (spell.kind === "job") facts.push(sentence(night.actions[spell.action]));
    else if (spell.kind === "walk") facts.push(`walks from ${spell.track} to ${spell.to}`);
    else facts.push(`on a break until ${night.clock(spell.end)}`);
    if (next) facts.push(`next at ${night.clock(next.start)}: ${sentence(next)}`);
    return facts;
  }
}
