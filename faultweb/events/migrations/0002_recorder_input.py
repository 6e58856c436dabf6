import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    """Renames a field in the code alone: its column stays."""

    dependencies = [("events", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameField("placement", "feed", "recorder_input"),
                migrations.AlterField(
                    "placement",
                    "recorder_input",
                    models.ForeignKey(
                        db_column="feed_id",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="placements",
                        to="network.feed",
                    ),
                ),
            ]
        )
    ]
