// The plan as the page knows it, and what the reader has picked. The views listen to this.

class Night {
  constructor(data) {
    Object.assign(this, data.replay);
    this.tracks = data.tracks;
    this.lines = this.lines.map(measuredLine);
    this.units.forEach((unit, index) => Object.assign(unit, { index, poses: [], actions: [] }));
    // A faulty plan may name units that do not exist. Those stay names.
    const withUnits = (item) =>
      item.units.map((unit) => this.units[Number.isInteger(unit) ? unit : -1] ?? { name: unit });
    this.actions.forEach((action, index) => {
      Object.assign(action, { index, units: withUnits(action) });
      if (action.replayed || index === this.fault?.action) {
        for (const unit of action.units) unit.actions?.push(action);
      }
    });
    for (const visit of this.units.flatMap((unit) => unit.visits)) {
      visit.departure = this.actions[visit.departure];
      for (const task of visit.tasks) task.action = this.actions[task.action];
    }
    for (const pose of this.poses) {
      pose.units = withUnits(pose);
      pose.length = pose.units.reduce((sum, unit) => sum + unit.length, 0);
      for (const unit of pose.units) unit.poses.push(pose);
    }
    this.reachable = this.actions.filter(
      (each) => each.replayed || each.index === this.fault?.action,
    );
    this.moves = this.reachable.filter((action) => action.kind === "move");
    for (const person of this.people) {
      person.actions = this.reachable.filter((action) => action.by === person.name);
    }
    this.subjects = [...this.units, ...this.people]; // all that can be followed
    this.hasSeconds = this.actions.some(({ start, end }) => start % MINUTE || end % MINUTE);
    this.time = this.fault ? this.end : this.start;
    this.chosen = this.actions[this.fault?.action] ?? null; // the action last stepped to
    this.followed = null;
    this.listeners = { time: [], follow: [] };
  }

  /** Times look alike all over the page, and name the day only if it could be in doubt. */
  clock(time, withSeconds = this.hasSeconds) {
    return timeText(time, withSeconds, this.end - this.start >= DAY);
  }

  on(event, listener) {
    this.listeners[event].push(listener);
  }

  seek(time, action = null) {
    this.time = clamp(time, this.start, this.end);
    this.chosen = action;
    for (const listener of this.listeners.time) listener();
  }

  /** Follow a unit or a person. */
  follow(subject) {
    this.followed = subject ?? null;
    for (const listener of this.listeners.follow) listener();
    this.seek(this.time, this.chosen);
  }

  /** What a click on a unit or a person does: follow them, or stop following them. */
  pick(subject) {
    this.follow(subject === this.followed ? null : subject);
  }

  get followedPerson() {
    return this.followed?.spells ? this.followed : null;
  }

  get followedUnit() {
    return this.followed?.poses ? this.followed : null;
  }

  isFollowed(action) {
    return action.units.includes(this.followed) || action.by === this.followedPerson?.name;
  }

  /** Go to the next (1) or previous (-1) action, of whatever is followed. */
  step(way) {
    const actions = this.followed?.actions ?? this.reachable;
    const offset = (action) =>
      this.chosen ? action.index - this.chosen.index : action.start - this.time || way;
    const action =
      way > 0
        ? actions.find((each) => offset(each) > 0)
        : actions.findLast((each) => offset(each) < 0);
    const limit = way > 0 ? this.end : this.start;
    if (action) this.goTo(action);
    else if (this.time !== limit) this.seek(limit);
  }

  goTo(action) {
    const isFault = action.index === this.fault?.action;
    this.seek(isFault || !action.replayed ? this.end : action.start, action);
  }

  get atFault() {
    return this.fault !== null && this.time === this.end;
  }

  /** The unit's pose, or nothing while it is not on the yard. */
  poseOf(unit) {
    // Standing trains are there from the first moment shown, whenever the scenario starts.
    const isStanding = unit.actions[0]?.kind !== "arrive";
    const pose = unit.poses[Math.max(startedBy(unit.poses, this.time) - 1, isStanding ? 0 : -1)];
    return pose?.departs && this.time >= pose.end ? undefined : pose;
  }

  /** What the unit is doing, the latest first. Services that overlap make it several things. */
  actionsOf(unit) {
    const running = [];
    for (let index = startedBy(unit.actions, this.time) - 1; index >= 0; index--) {
      const action = unit.actions[index];
      const isOn = this.time < action.end || (this.time === action.start && !running.length);
      if (action.replayed && isOn) running.push(action);
      if (action.kind !== "service" && action.kind !== "reverse") break;
    }
    return running;
  }

  /** A unit that leaves and returns has other tasks, and another departure, each time. */
  visitOf(unit) {
    return unit.visits[Math.max(startedBy(unit.visits, this.time) - 1, 0)];
  }

  openTasks(unit) {
    return this.visitOf(unit).tasks.filter(
      ({ action }) => !action?.replayed || this.time < action.end,
    );
  }

  /** The job, walk or break that a person is on, or else the last job or walk before now. */
  spellOf(person) {
    const begun = person.spells.slice(0, startedBy(person.spells, this.time));
    return begun.findLast((spell) => spell.kind !== "break" || this.time < spell.end);
  }

  trackNamed(name) {
    return this.tracks.findIndex((track) => track.name === name);
  }
}

const trainName = (units) => units.map((unit) => unit.name).join(" + ");
const unitsFromA = ({ units, facing }) => (facing === "a" ? units : units.toReversed());

function measuredLine(flat) {
  const points = [];
  for (let index = 0; index < flat.length; index += 2) {
    const [x, y, last] = [flat[index], flat[index + 1], points.at(-1)];
    points.push({ x, y, start: last ? last.start + Math.hypot(x - last.x, y - last.y) : 0 });
  }
  return points;
}

/** The point that far along a line, which goes straight on past its ends. */
function pointAlong(line, distance) {
  const index = clamp(startedBy(line, distance), 1, line.length - 1);
  const [from, to] = [line[index - 1], line[index]];
  const share = (distance - from.start) / (to.start - from.start || 1);
  return { x: between(from.x, to.x, share), y: between(from.y, to.y, share) };
}

/** A path along a line, between two distances. */
function pathAlong(line, from, to) {
  const corners = line.filter((point) => from < point.start && point.start < to);
  const points = [pointAlong(line, from), ...corners, pointAlong(line, to)];
  return `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}
