import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Crossing',
            fields=[
                ('id', models.CharField(max_length=200, primary_key=True, serialize=False, verbose_name='source')),
                ('name', models.CharField(blank=True, max_length=200)),
                ('lat_deg', models.FloatField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(-90), django.core.validators.MaxValueValidator(90)])),
                ('lon_deg', models.FloatField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(-180), django.core.validators.MaxValueValidator(180)])),
                ('spacing_m', models.FloatField(blank=True, help_text='Between the microphones.', null=True, validators=[django.core.validators.MinValueValidator(0.1), django.core.validators.MaxValueValidator(2.0)])),
                ('road_0to1_m', models.FloatField(blank=True, help_text='To the lane whose traffic passes channel 0 first.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(50)])),
                ('road_1to0_m', models.FloatField(blank=True, help_text='To the other lane.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(50)])),
                ('zone_deg', models.FloatField(default=35.0, help_text='The crossing, either side of straight ahead.', validators=[django.core.validators.MinValueValidator(5), django.core.validators.MaxValueValidator(50)])),
                ('warning_s', models.FloatField(default=45.0, help_text='A train is approaching from this long before.', validators=[django.core.validators.MinValueValidator(10), django.core.validators.MaxValueValidator(300)])),
                ('train_length_m', models.FloatField(default=100.0, validators=[django.core.validators.MinValueValidator(5), django.core.validators.MaxValueValidator(3000)])),
                ('learns', models.BooleanField(default=True, help_text='Untick to keep the present model.')),
                ('stream', models.BinaryField(null=True)),
                ('is_listening', models.BooleanField(default=False, editable=False)),
                ('heard_until', models.DateTimeField(editable=False, null=True)),
                ('hears_road', models.BooleanField(default=False, editable=False)),
                ('fault', models.CharField(blank=True, editable=False, max_length=30)),
                ('is_loud', models.BooleanField(default=False, editable=False)),
                ('train_probability', models.FloatField(editable=False, null=True)),
                ('train_passing', models.BooleanField(default=False, editable=False)),
                ('standing_since', models.DateTimeField(editable=False, null=True)),
                ('last_vehicle', models.DateTimeField(editable=False, null=True)),
                ('missing_trains', models.BooleanField(default=False, editable=False)),
                ('alarm', models.CharField(blank=True, editable=False, max_length=30)),
                ('noted_state', models.CharField(blank=True, editable=False, max_length=20)),
            ],
        ),
        migrations.CreateModel(
            name='Conflict',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('train_id', models.CharField(max_length=200, null=True)),
                ('standing_since', models.DateTimeField()),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField(null=True)),
                ('acknowledged_by', models.CharField(blank=True, max_length=200)),
                ('acknowledged_at', models.DateTimeField(null=True)),
                ('crossing', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='conflicts', to='crossings.crossing')),
            ],
        ),
        migrations.CreateModel(
            name='Excerpt',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('stored', models.DateTimeField(auto_now_add=True)),
                ('packed', models.BinaryField()),
                ('crossing', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='excerpts', to='crossings.crossing')),
            ],
        ),
        migrations.CreateModel(
            name='SiteModel',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('made', models.DateTimeField(auto_now_add=True)),
                ('outcome', models.CharField(choices=[('imported', 'Imported'), ('promoted', 'Promoted'), ('rejected', 'Rejected')], max_length=10)),
                ('data', models.BinaryField()),
                ('fitted_on', models.IntegerField(null=True, verbose_name='passages fitted on')),
                ('tested_on', models.IntegerField(null=True, verbose_name='later passages tested on')),
                ('precision', models.FloatField(null=True)),
                ('recall', models.FloatField(null=True)),
                ('f', models.FloatField(null=True, verbose_name='F')),
                ('rival_f', models.FloatField(null=True, verbose_name='F of the model then in use')),
                ('crossing', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='site_models', to='crossings.crossing')),
            ],
        ),
        migrations.AddField(
            model_name='crossing',
            name='model',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='crossings.sitemodel'),
        ),
        migrations.CreateModel(
            name='Visit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('train_id', models.CharField(max_length=200)),
                ('arrival', models.DateTimeField()),
                ('heard', models.BooleanField(help_text='Unknown if no usable sound was arriving.', null=True)),
                ('lesson', models.BinaryField(null=True)),
                ('noted', models.DateTimeField(auto_now_add=True)),
                ('crossing', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='visits', to='crossings.crossing')),
            ],
        ),
        migrations.CreateModel(
            name='Detection',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('train', 'Train'), ('vehicle', 'Vehicle')], max_length=10)),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('direction', models.CharField(max_length=4, null=True)),
                ('speed_kmh', models.FloatField(null=True)),
                ('stopped', models.BooleanField(default=False)),
                ('train_id', models.CharField(max_length=200, null=True)),
                ('unpositioned', models.BooleanField(default=False, help_text='No known train passed then.')),
                ('marked_wrong_by', models.CharField(blank=True, max_length=200)),
                ('marked_at', models.DateTimeField(null=True)),
                ('lesson', models.BinaryField(null=True)),
                ('crossing', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='detections', to='crossings.crossing')),
            ],
            options={
                'indexes': [models.Index(fields=['crossing', 'kind', 'end'], name='crossings_d_crossin_c039d8_idx')],
            },
        ),
        migrations.CreateModel(
            name='StateChange',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('time', models.DateTimeField()),
                ('state', models.CharField(max_length=20)),
                ('crossing', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='state_changes', to='crossings.crossing')),
            ],
            options={
                'indexes': [models.Index(fields=['crossing', 'time'], name='crossings_s_crossin_2f7590_idx')],
            },
        ),
    ]
