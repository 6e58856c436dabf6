"""When two events become one, nothing that people added to either is lost."""

from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.findings import carry, delete_finding
from faultweb.dispatch.models import Cause, Finding
from faultweb.dispatch.notifications.announcing import merge_announcements
from faultweb.dispatch.workflow import Workflow, add_note, set_workflow
from faultweb.events.lines import line_of
from faultweb.events.models import Event


def merge_work(source: Event, target: Event, *, is_move: bool = False) -> None:
    """`is_move` says that the target is only the new home of the source's record, perhaps on another line."""
    add_to_feed(source)
    if source.line_id != target.line_id:
        _keep_place_as_note(source, target)
    for note in source.notes.all():
        note.event = target
        note.save()
        add_to_feed(note)
    _move_finding(source, target)
    merge_announcements(source, target)
    target.workflow = set_workflow(target, _joint_workflow(source, target, is_move), None).workflow


def _keep_place_as_note(source: Event, target: Event) -> None:
    """A tower or a distance means nothing on another line. The cause still holds."""
    if finding := Finding.objects.filter(event=source).first():
        add_note(target, f"While its record was on {source.line}, this was found: {finding}.", None)
        delete_finding(source, None, keep_cause=True)


def _move_finding(source: Event, target: Event) -> None:
    """One with a place goes before a bare cause, and else the target's stays. The other becomes a note."""
    own, other = (
        [row for model in (Finding, Cause) for row in model.objects.filter(event=event)]
        for event in (target, source)
    )
    moves = len(other) > len(own)
    if moves and source.line_as_closed_id != target.line_as_closed_id:
        carry([row for row in other if isinstance(row, Finding)], line_of(source), line_of(target), {})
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


def _joint_workflow(source: Event, target: Event, is_move: bool) -> str:
    """The further state. But a duplicate that was closed unexplained must not close a live fault."""
    both = Event.with_merged.filter(pk__in=(source.pk, target.pk))
    states = set(both.values_list("workflow", flat=True))
    is_same_event = is_move and not target.analyses.exists()
    if not is_same_event and not Cause.objects.filter(event=target).exists():
        states = states - {Workflow.CLOSED} or states
    return max(states, key=Workflow.values.index)
