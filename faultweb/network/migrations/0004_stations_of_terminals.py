"""Gives each stored terminal the station of its name. A name at a second voltage is a second station."""

from typing import Any

from django.db import migrations

SAME_LEVEL = 1.1


def give_stations(apps: Any, schema_editor: Any) -> None:
    stations, terminals = (apps.get_model("network", name).objects for name in ("Station", "Terminal"))
    present = list(terminals.filter(removed_at=None).select_related("line").order_by("line_id", "position"))
    taken = {terminal.name for terminal in present}
    buses: dict[str, list[Any]] = {}
    for terminal in present:
        name, voltage_kv = terminal.name, terminal.line.voltage_kv
        namesakes = buses.setdefault(name, [])
        fitting = (each for each in namesakes if 1 / SAME_LEVEL <= each.voltage_kv / voltage_kv <= SAME_LEVEL)
        if (station := next(fitting, None)) is None:
            own = f"{name[:170]} {voltage_kv:g} kV" if namesakes else name
            if namesakes and own in taken:
                own = f"{own} ({terminal.pk})"
            taken.add(own)
            station = stations.create(name=own, voltage_kv=voltage_kv, substation=name if namesakes else "")
            namesakes.append(station)
        terminal.station = station
    terminals.bulk_update(present, ["station"], 500)


class Migration(migrations.Migration):
    dependencies = (("network", "0003_grid"),)

    operations = (migrations.RunPython(give_stations, migrations.RunPython.noop),)
