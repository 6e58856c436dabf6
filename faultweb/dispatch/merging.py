"""When two events become one, nothing that people added to either is lost."""

from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.findings import delete_finding
from faultweb.dispatch.models import Cause, Finding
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
    """One with a place goes before a bare cause, and else the target's stays. The other becomes a note."""
    own, other = (
        [row for model in (Finding, Cause) for row in model.objects.filter(event=event)]
        for event in (target, source)
    )
    moves = len(other) > len(own)
    if own and other:
        dropped, rows = (target, own) if moves else (source, other)
        words = (
            f"Before events were merged, event {dropped.pk} had its own finding: {rows[0]}. {rows[0].details}"
        )
        add_note(target, words.strip(), None)
        delete_finding(dropped, None)
    for row in other if moves else ():
        row.event = target
        row.save()
    if moves:
        add_to_feed(other[0])


def _joint_workflow(source: Event, target: Event) -> str:
    """The further state. But a duplicate that was closed unexplained must not close a live fault."""
    both = Event.with_merged.filter(pk__in=(source.pk, target.pk))
    states = set(both.values_list("workflow", flat=True))
    if not Cause.objects.filter(event=target).exists():
        states = states - {Workflow.CLOSED} or states
    return max(states, key=Workflow.values.index)
