import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0002_recorder_input"),
        ("network", "0002_recorder_inputs"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="LineSnapshot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("document", models.JSONField(help_text="The line file, with its towers and switches.")),
            ],
        ),
        migrations.RemoveIndex(
            model_name="event",
            name="event_turn",
        ),
        migrations.AddField(
            model_name="event",
            name="due_at",
            field=models.DateTimeField(
                default=django.utils.timezone.now, help_text="The request's place in the queue."
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="is_history",
            field=models.BooleanField(
                default=False, help_text="It was loaded from an archive, and is no news."
            ),
        ),
        migrations.AddField(
            model_name="inboxitem",
            name="group",
            field=models.CharField(
                blank=True, db_index=True, help_text="Shared by items that one answer settles.", max_length=64
            ),
        ),
        migrations.AddField(
            model_name="placement",
            name="is_confirmed",
            field=models.BooleanField(
                default=False, help_text="A person chose the terminal for this record."
            ),
        ),
        migrations.AlterField(
            model_name="inboxitem",
            name="origin",
            field=models.CharField(
                choices=[
                    ("browser", "Browser"),
                    ("api", "API"),
                    ("folder", "Watched folder"),
                    ("example", "Example"),
                    ("history", "Loaded as history"),
                ],
                default="api",
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="inboxitem",
            name="topic",
            field=models.CharField(
                blank=True,
                db_index=True,
                help_text="Finds the item again: it stands for the files' name, or for the doubt.",
                max_length=255,
            ),
        ),
        migrations.AlterField(
            model_name="record",
            name="origin",
            field=models.CharField(
                choices=[
                    ("browser", "Browser"),
                    ("api", "API"),
                    ("folder", "Watched folder"),
                    ("example", "Example"),
                    ("history", "Loaded as history"),
                ],
                default="api",
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="line_as_closed",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="events.linesnapshot",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["state", "bulk", "attempts", "due_at"], name="event_queue"),
        ),
    ]
