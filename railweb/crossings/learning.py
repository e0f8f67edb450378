"""Retraining a site's model, and choosing which model is in use."""

from datetime import UTC, datetime

from detectors.crossing import teaching
from detectors.crossing.listener import Model
from detectors.crossing.paper import PaperModel
from detectors.crossing.teaching import Lesson
from railweb.core import hints
from railweb.core.database import exclusive
from railweb.core.packing import unpack
from railweb.crossings.models import Crossing, Detection, SiteModel
from railweb.crossings.models.learning import model_of
from railweb.formats.crossing_model import model_bytes

MAX_MISTAKES = 100
MODELS_KEPT = 20

_NEVER = datetime.min.replace(year=1970, tzinfo=UTC)


def retrain(crossing: Crossing) -> SiteModel | None:
    """If there is enough that is new. The result is used only if it wins on the latest trains."""
    last = _last_attempt(crossing)
    visits = crossing.visits.filter(lesson__isnull=False)
    trains = crossing.detections.filter(kind=Detection.Kind.TRAIN, lesson__isnull=False)
    mistakes = trains.exclude(marked_wrong_by="").filter(train_id=None)
    count, new = visits.count(), visits.filter(noted__gt=last).count()
    new += count * mistakes.filter(marked_at__gt=last).exists()
    if not crossing.learns or not teaching.contest_is_due(count, new):
        return None
    rival = model_of(crossing)
    if isinstance(rival, PaperModel):
        return None  # the paper's model needs features that are not kept, so it cannot be scored

    latest = visits.order_by("-arrival").values_list("lesson", flat=True)[: teaching.MAX_LESSONS]
    lessons = [unpack(lesson, Lesson) for lesson in reversed(latest) if lesson]
    if all(lesson.is_train.all() for lesson in lessons[: len(lessons) // 2]):
        return None
    wrong = mistakes.order_by("-end").values_list("lesson", flat=True)[:MAX_MISTAKES]
    doubted = trains.filter(unpositioned=True, marked_wrong_by="").values_list("start", "end")
    contest = teaching.contest(
        lessons,
        rival,
        [unpack(lesson, Lesson) for lesson in wrong if lesson],
        [(start.timestamp(), end.timestamp()) for start, end in doubted],
    )
    with exclusive("crossings.learning"):
        as_before = Crossing.objects.filter(pk=crossing.pk, model=crossing.model_id, learns=True)
        if _last_attempt(crossing) != last or not as_before.exists():
            return None  # another run, or a person, was quicker
        return _record(crossing, contest)


def _last_attempt(crossing: Crossing) -> datetime:
    taught = crossing.site_models.exclude(outcome=SiteModel.Outcome.IMPORTED)
    return taught.order_by("made").values_list("made", flat=True).last() or _NEVER


def _record(crossing: Crossing, contest: teaching.Contest) -> SiteModel:
    scores = contest.result.scores
    made = crossing.site_models.create(
        outcome=SiteModel.Outcome.PROMOTED if contest.won else SiteModel.Outcome.REJECTED,
        data=model_bytes(contest.model),
        fitted_on=contest.fitted_on,
        tested_on=contest.tested_on,
        precision=round(scores.precision, 4),
        recall=round(scores.recall, 4),
        f=round(scores.f, 4),
        rival_f=round(contest.rival.scores.f, 4) if contest.rival else None,
    )
    for outcome in (SiteModel.Outcome.PROMOTED, SiteModel.Outcome.REJECTED):
        others = crossing.site_models.filter(outcome=outcome).exclude(pk=crossing.model_id or 0)
        old = others.order_by("-made").values_list("pk", flat=True)[MODELS_KEPT:]
        SiteModel.objects.filter(pk__in=list(old)).delete()
    if contest.won:
        use(made)
    return made


def give(crossing: Crossing, model: Model) -> None:
    """A copy is in use until one that the site teaches itself beats it."""
    use(crossing.site_models.create(outcome=SiteModel.Outcome.IMPORTED, data=model_bytes(model)))


def use(model: SiteModel) -> None:
    Crossing.objects.filter(pk=model.crossing_id).update(model=model)
    hints.changed("crossings")
