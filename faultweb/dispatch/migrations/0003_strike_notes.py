from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dispatch", "0002_causes"),
    ]

    operations = [
        migrations.AddField(
            model_name="strikefile",
            name="notes",
            field=models.JSONField(
                default=list, help_text="What was assumed, and what of the file was not used."
            ),
        ),
    ]
