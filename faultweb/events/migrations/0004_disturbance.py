from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0003_history_and_closed_lines"),
        ("network", "0002_recorder_inputs"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="disturbance",
            field=models.CharField(
                blank=True,
                help_text="What else than a short circuit it was, such as open_conductor.",
                max_length=24,
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="disturbance_name",
            field=models.TextField(blank=True, help_text="Such as: VT failure on phase B at Center."),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["disturbance", "-occurred_at", "-id"], name="event_by_disturbance"),
        ),
    ]
