"""When two events become one, nothing that people added to either is lost."""

from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.findings import delete_finding
from faultweb.dispatch.models import Finding
from faultweb.dispatch.notifications.announcing import merge_announcements
from faultweb.dispatch.workflow import Workflow, add_note, set_workflow
from faultweb.events.models import Event


def merge_work(source: Event, target: Event) -> None:
    add_to_feed(source)
    for note in source.notes.all():
        note.event = target
        note.save()
        add_to_feed(note)
    _move_finding(source, target)
    merge_announcements(source, target)
    target.workflow = set_workflow(target, _joint_workflow(source, target), None).workflow


def _move_finding(source: Event, target: Event) -> None:
    finding = Finding.objects.filter(event=source).first()
    if finding is None:
        return
    if Finding.objects.filter(event=target).exists():
        words = (
            f"Event {source.pk}, now merged into this one, had its own finding: {finding}. {finding.details}"
        )
        add_note(target, words.strip(), None)
        delete_finding(finding, None)
    else:
        finding.event = target
        finding.save()
        add_to_feed(finding)


def _joint_workflow(source: Event, target: Event) -> str:
    """The further state. But a duplicate that was closed unexplained must not close a live fault."""
    both = Event.with_merged.filter(pk__in=(source.pk, target.pk))
    states = set(both.values_list("workflow", flat=True))
    if not Finding.objects.filter(event=target).exists():
        states = states - {Workflow.CLOSED} or states
    return max(states, key=Workflow.values.index)
