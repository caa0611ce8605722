"""Random yards: a ladder from the gate to a fan of tracks, and whatever lies beyond them."""

from dataclasses import replace

from tusp.model.yard import Facility, Part, Port, Yard, other_end

METRE = 1000


class Layout:
    """Parts joined one at a time. A *stub* is a port that is still joined to nothing."""

    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self.parts = {}
        self.gates = []
        self.service_tracks = []
        self.across = {}  # from one tip of a triangle to the other

    def add(self, prefix, kind, **fields):
        name = f"{prefix}{len(self.parts) + 1}"
        self.parts[name] = Part(name, kind, **fields)
        return Port(name, "a"), Port(name, "b")

    def join(self, one, other):
        kinds = {self.parts[port.part].kind for port in (one, other)}
        touching = any(port.part == other.part for port in self.ports_at(one.part))
        if "track" not in kinds and (touching or one.end == other.end or self.rng.random() < 0.3):
            near, far = self.add("c", "track")
            self.join(one, near)
            self.join(far, other)
            return
        for here, there in ((one, other), (other, one)):
            part = self.parts[here.part]
            self.parts[here.part] = replace(part, **{here.end: (*part.side(here.end), there)})

    def ports_at(self, name):
        return self.parts[name].a + self.parts[name].b

    def track(self, stub, prefix, length, **fields):
        """Lay a track, either way round, and return its far end."""
        near, far = self.add(prefix, "track", length=length, **fields)
        if self.rng.random() < 0.25:
            near, far = far, near
        if stub:
            self.join(stub, near)
        return far

    def stop(self, stub):
        bumper, _ = self.add("b", "bumper")
        self.join(stub, Port(bumper.part, other_end(stub.end)))

    def fork(self, stub):
        toe, heel = self.add("s", "switch")
        self.join(stub, toe)
        return [heel, heel]

    def merge(self, stubs):
        while len(stubs) > 1:
            heel, toe = self.add("s", "switch")
            self.join(stubs[0], heel)
            self.join(stubs[1], heel)
            stubs = [toe, *stubs[2:]]
        return stubs[0]

    def cross(self, kind, one, other):
        near, far = self.add("x", kind)
        self.join(one, near)
        self.join(other, near)
        return [far, far]

    def gate(self, stub, length):
        """Lay a gate: beyond `stub`, or else at the near end, and then return its inner end."""
        parks = self.wants("parking_gates", 0.7)
        far = self.track(stub, "g", length * (2 if parks else 1), park=parks, reverse=True)
        outer = far if stub else Port(far.part, other_end(far.end))
        self.gates.append(outer)
        if self.rng.random() < 0.7:
            self.stop(outer)
        return far

    def wants(self, feature, chance):
        return feature in self.features and self.rng.random() < chance


def random_yard(rng, features, tracks, metres_to_park, longest_train):
    """Return a yard with `tracks` lanes side by side, and its layout."""
    layout = Layout(rng, features)
    lane_length = max(longest_train, metres_to_park // tracks)

    def parking(stub, *, reverse=True):
        length = round(lane_length * rng.uniform(1.0, 1.6), -1)
        wired = not layout.wants("unwired", 0.3)
        return layout.track(stub, "t", int(length), park=True, reverse=reverse, wired=wired)

    near_gates = 2 if layout.wants("gates", 0.5) else 1
    entries = [layout.gate(None, longest_train) for _ in range(near_gates)]
    ring = []
    if layout.wants("loop", 0.8):
        ring = [layout.add("c", "track")]
        entries.append(ring[0][1])
    lanes = [layout.merge(entries)]
    washers = int(layout.wants("service_tracks", 1.0))
    while len(lanes) < tracks + washers:
        index = -1 if rng.random() < 0.6 else rng.randrange(len(lanes))
        lanes += layout.fork(lanes.pop(index))
    for feature, kind in (("english", "english"), ("crossings", "crossing")):
        if len(lanes) > 1 and layout.wants(feature, 0.9):
            rng.shuffle(lanes)
            lanes[:2] = layout.cross(kind, *lanes[:2])
    rng.shuffle(lanes)

    far_gate = layout.wants("gates", 0.7) or ("gates" in features and near_gates == 1)
    needs_through = bool(ring) or far_gate or "through" in features
    extras = [each for each in ("balloon", "triangle") if layout.wants(each, 0.9)]
    through = []
    for index, stub in enumerate(lanes):
        goes_on = (needs_through and index == 0) or layout.wants("through", 0.5)
        if index >= tracks:
            far = layout.track(stub, "w", longest_train, reverse=True)
            layout.service_tracks.append(far.part)
        else:
            if extras and index >= tracks - len(extras):
                stub, spur = layout.fork(stub)
                _lay_turning(layout, spur, extras[tracks - 1 - index], parking)
            far = parking(stub, reverse=not (goes_on and index > 0 and rng.random() < 0.15))
            if layout.wants("touching", 0.5):
                far = parking(far)
        if goes_on:
            through.append(far)
        elif rng.random() < 0.85:
            layout.stop(far)
    if through:
        stub = layout.merge(through)
        if ring:
            stub, back = layout.fork(stub)
            layout.join(back, ring[0][0])
        if far_gate:
            layout.gate(stub, longest_train)
        else:
            layout.stop(layout.track(stub, "h", longest_train, reverse=True))

    paces = rng.choice([(60, 30), (60, 30), (45, 20), (70, 25)])
    parts = tuple(layout.parts.values())
    return Yard("Planted", parts, _facilities(layout), *paces), layout


def _lay_turning(layout, stub, shape, parking):
    left, right = layout.fork(stub)
    if shape == "balloon":
        layout.join(parking(left), right)
        return
    third_side = layout.add("c", "track")
    tips = []
    for leg, side in zip((left, right), third_side, strict=True):
        tips.append(parking(layout.merge([leg, side])))
        layout.stop(tips[-1])
    layout.across = {tips[0].part: tips[1].part, tips[1].part: tips[0].part}


def _facilities(layout):
    rng, facilities = layout.rng, []
    if layout.features & {"tasks", "opening_hours"}:
        tracks = [part.name for part in layout.parts.values() if part.park]
        for name, tasks in (("platform", ("clean",)), ("workshop", ("inspect", "clean"))):
            chosen = rng.sample(tracks, rng.randint(1, max(1, len(tracks) // 2)))
            if not facilities or rng.random() < 0.5:
                facilities.append(Facility(name, tasks, tuple(chosen), rng.randint(1, 2)))
    if layout.service_tracks:
        facilities.append(Facility("washer", ("wash",), tuple(layout.service_tracks)))
    return tuple(facilities)
