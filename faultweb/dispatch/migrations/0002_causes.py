from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

from faultweb.dispatch.models.causes import code_for


def code_the_findings(apps: Any, _editor: Any) -> None:
    cause = apps.get_model("dispatch", "Cause")
    copied = ("event_id", "details", "recorded_by", "recorded_at")
    findings = apps.get_model("dispatch", "Finding").objects.order_by("pk").values("cause", *copied)
    cause.objects.bulk_create([cause(code=code_for(row.pop("cause")), **row) for row in findings], 500)


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0001_initial"),
        ("events", "0002_recorder_input"),
    ]

    operations = [
        migrations.AlterField(
            model_name="feedentry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("event", "Event"),
                    ("line", "Line"),
                    ("finding", "Finding"),
                    ("note", "Note"),
                    ("cause", "Cause"),
                ],
                max_length=16,
            ),
        ),
        migrations.CreateModel(
            name="Cause",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        choices=[
                            ("lightning", "Lightning"),
                            ("vegetation", "Tree or vegetation"),
                            ("animal", "Bird or animal"),
                            ("wind", "Wind or galloping"),
                            ("ice", "Ice or snow"),
                            ("weather", "Other weather"),
                            ("contamination", "Contamination"),
                            ("fire", "Fire"),
                            ("environment", "Flood, landslide or earthquake"),
                            ("vehicle", "Vehicle or machinery"),
                            ("object", "Balloon, kite or other object"),
                            ("vandalism", "Vandalism"),
                            ("insulator", "Insulator failure"),
                            ("conductor", "Conductor or hardware"),
                            ("cable", "Cable or joint"),
                            ("equipment", "Tower, pole or other line equipment"),
                            ("substation", "Substation equipment"),
                            ("protection", "Protection equipment"),
                            ("human_error", "Human error"),
                            ("system", "Power system condition"),
                            ("other", "Other"),
                            ("unknown", "Unknown"),
                        ],
                        max_length=16,
                    ),
                ),
                ("details", models.TextField(blank=True, max_length=4000)),
                ("recorded_by", models.CharField(blank=True, editable=False, max_length=150)),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="cause", to="events.event"
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.RunPython(code_the_findings, migrations.RunPython.noop),
    ]
