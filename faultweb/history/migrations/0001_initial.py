import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("events", "0004_disturbance"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Load",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "folder",
                    models.CharField(
                        blank=True, help_text="What `faultweb import` was given.", max_length=1024
                    ),
                ),
                ("is_stopped", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "worked_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="When it last gained or read a file."
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "digest",
                    models.CharField(
                        help_text="Of the names and contents, so that none is added twice.", max_length=64
                    ),
                ),
                ("folder", models.CharField(blank=True, help_text="Within the archive.", max_length=1024)),
                (
                    "files",
                    models.JSONField(
                        help_text="By name: each one's hash in the file store, or its quoted path."
                    ),
                ),
                (
                    "is_on_disk",
                    models.BooleanField(
                        default=False, help_text="The files are still where the import found them."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("read", "Read"), ("failed", "Failed")],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("cause", models.TextField(blank=True, help_text="Why it failed.")),
                (
                    "unpacked",
                    models.PositiveIntegerField(
                        default=0, help_text="Of a large ZIP: the entries made from it so far."
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("claimed_until", models.DateTimeField(blank=True, null=True)),
                (
                    "load",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="history.load",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
                "ordering": ("id",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")), fields=["load", "id"], name="entry_waiting"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("load", "digest"), name="one_entry_for_files")
                ],
            },
        ),
        migrations.CreateModel(
            name="LoadedRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_new", models.BooleanField(help_text="False if it was stored before this load.")),
                (
                    "load",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="records",
                        to="history.load",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="events.record"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("load", "record"), name="one_row_for_a_loaded_record")
                ],
            },
        ),
    ]
