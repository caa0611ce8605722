# %% [markdown]
# # From a yard in code to a plot
#
# Run this file with Python, or cell by cell in an editor that treats `# %%` as a notebook cell.
# It needs pandas and matplotlib, and writes its files to the current folder.

# %%
import pandas as pd
from matplotlib.figure import Figure

import tusp

# %% [markdown]
# ## The yard
#
# Lengths are in metres. A ladder is the row of switches from the gate to the parking roads.

# %%
depot = tusp.YardBuilder("North", speed=15)
depot.add_track("gate", 200, reverse=True)
depot.add_track(["r1", "r2"], 250, park=True, reverse=True)
depot.add_track("platform", 150, park=True, reverse=True)
depot.add_ladder("w", "gate", ["r1", "r2", "platform"])
depot.add_facility("cleaning", "clean", "platform")
yard = depot.build()
tusp.show(yard)  # a notebook draws it here

# %% [markdown]
# ## The night
#
# The timetable is a table like any other, so it could as well come from a database.

# %%
timetable = pd.DataFrame(
    [
        (401, "short", "22:00", "06:30"),
        (901, "long", "22:30", "05:30"),
        (402, "short", "23:10", "06:10"),
        (902, "long", "23:50", "05:50"),
    ],
    columns=["unit", "type", "arrives", "leaves"],
)

night = tusp.ScenarioBuilder(yard, "Monday", start="21:00", gate="gate.a")
night.add_type("short", 70)
night.add_type("long", 110)
for row in timetable.itertuples():
    unit = tusp.Member(row.type, row.unit, needs={"clean": "25min"})
    night.add_arrival(f"A{row.unit}", row.arrives, unit)
    night.add_departure(f"D{row.unit}", row.leaves, tusp.Member(row.type, row.unit))
scenario = night.build()

# %% [markdown]
# ## The plan
#
# `on_plan` sees each plan that is better than the last. Returning True ends the search.


# %%
def good_enough(plan):
    print(plan)
    return plan.cost.moves <= 4 * len(timetable)


result = tusp.solve(yard, scenario, improve=1, on_plan=good_enough)
print(result)
tusp.write_yard("north.yard", yard)
tusp.write_scenario("monday.scn", yard, scenario)
tusp.write_plan("monday.json", yard, scenario, result)
tusp.show(yard, scenario, result)  # a notebook replays it here

# %% [markdown]
# ## Where each unit spends the night
#
# A unit stays where one move ends until its next move starts. Times are seconds from midnight.

# %%
actions = pd.DataFrame(result.plan.rows())
moves = actions[actions.action == "move"]
moves = moves.assign(unit=moves.units.str.split(" + ", regex=False)).explode("unit")
stays = moves.assign(until=moves.groupby("unit").start.shift(-1)).dropna()

figure = Figure(figsize=(8, 3), layout="constrained")
axes = figure.subplots()
for track, on_it in stays.groupby("to"):
    axes.barh(on_it.unit, (on_it.until - on_it.end) / 3600, left=on_it.end / 3600, label=track)
axes.xaxis.set_major_formatter(lambda hour, _: f"{hour % 24:02.0f}:00")
axes.set(title="Where each unit stands", ylabel="unit")
figure.legend(title="track", loc="outside right upper")
figure.savefig("monday.png")

# %% [markdown]
# ## How many units fit
#
# `capacity` plans random nights like this one, with more and more units.

# %%
limit = tusp.capacity(yard, [2, 4, 6, 10], like=scenario, instances=4, time_limit=0.5)
print(limit)
print(pd.DataFrame(limit.rows()))
limit.plot().savefig("capacity.png")
