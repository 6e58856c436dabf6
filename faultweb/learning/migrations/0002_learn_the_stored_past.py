from django.apps.registry import Apps
from django.db import migrations

READ_ALL = 1


def ask_for_learning(apps: Apps, _: object) -> None:
    """Stored events teach new ones, and keep their own answers."""
    request = apps.get_model("learning", "Request")
    lines = apps.get_model("events", "Event").objects.order_by().values_list("line_id", flat=True).distinct()
    request.objects.bulk_create(request(line_id=line, step=READ_ALL, revise=False) for line in lines)


class Migration(migrations.Migration):
    dependencies = (("learning", "0001_initial"),)

    operations = (migrations.RunPython(ask_for_learning, migrations.RunPython.noop),)
