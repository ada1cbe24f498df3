from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest
from sqlalchemy import select, update

from horizon.errors import ShadelineError
from worker.schemas.uploads import Upload, Uploads
from worker.storage.jobs import RESULT, JobId
from worker.storage.records import load_uploads
from worker.storage.submissions import Submission
from worker.storage.surveys import NewReading
from worker.storage.tables import discards, jobs, studies, surveys

ANN = Submission("ann")


def reading(content=b"0,5"):
    return NewReading(0, "A", {"horizon": "h"}, Uploads(horizon=Upload("h", content)))


def add(store, count=2, submission=ANN):
    new = [reading(b"0,%d" % number) for number in range(count)]
    files = {"w": Upload("w.epw", b"weather")}
    return store.surveys.find(store.surveys.add(submission, {"arrays": [{}]}, files, new))


def result_jobs(store, survey):
    return [JobId(each.study_id, RESULT) for each in store.surveys.readings(survey.id)]


def at_once(*steps):
    with ThreadPoolExecutor(len(steps)) as pool:
        return [each.result() for each in [pool.submit(step) for step in steps]]


def test_retries_at_the_same_time_store_one_survey(store, stored_files):
    made = at_once(*[lambda: add(store, submission=Submission("ann", "once")).id] * 4)
    assert (len(set(made)), len(stored_files())) == (1, 3)


def test_what_races_a_deletion_leaves_nothing(store, stored_files):
    def quietly(step, *arguments):
        with suppress(ShadelineError):
            step(*arguments)

    for _ in range(5):
        survey = add(store)
        first = store.surveys.readings(survey.id)[0]
        record = store.studies.find(first.study_id)
        at_once(
            lambda s=survey: quietly(store.surveys.put_reading, ANN, s, reading()),
            lambda s=survey, r=first: quietly(store.surveys.put_reading, ANN, s, reading(), r.id),
            lambda r=record: quietly(store.studies.add_revision, ANN, r, {}),
            lambda s=survey: quietly(store.surveys.ask_for_report, s),
            lambda s=survey: store.surveys.delete(s),
        )
    store.db.change(update(discards).values(due_at=0))
    store.folders.remove_discarded()
    assert [store.db.rows(select(table)) for table in (surveys, studies, jobs)] == [[], [], []]
    assert stored_files() == []


def test_a_reading_may_be_replaced_by_its_own_study(store):
    survey = add(store, 1)
    (old,) = store.surveys.readings(survey.id)
    source = store.studies.find(old.study_id)
    store.surveys.put_reading(ANN, survey, NewReading(0, "B", source.fields, source=source), old.id)
    (new,) = store.surveys.readings(survey.id)
    assert (new.id, store.studies.find(old.study_id)) == (old.id, None)
    assert load_uploads(store.files, store.studies.find(new.study_id)).horizon.data == b"0,0"


def test_an_idle_key_may_send_any_survey_and_a_busy_one_must_wait(store):
    limited = Submission("ann", queue_limit=3)
    add(store, 5, limited)
    with pytest.raises(ShadelineError, match="unfinished"):
        add(store, 1, limited)


def test_one_reading_at_a_time_makes_the_weather(store):
    survey = add(store)
    first, second = result_jobs(store, survey)
    for job in (first, second):
        store.jobs.claim(job, job.study_id)

    def take(job):
        return store.jobs.take_turn(job, job.study_id, survey.id, "weather")

    assert (take(first), take(second)) == (True, False)
    store.jobs.renew(first, first.study_id, "reading")
    assert take(second)


def test_a_survey_expires_whole_and_its_readings_files_are_not_drawn_ahead(store):
    survey = add(store)
    assert store.surveys.older_than(-60) == []
    for job in result_jobs(store, survey):
        store.jobs.claim(job, "a")
        store.jobs.finish(job, "a", result="{}", files=["overlay.jpg"])
    assert (store.surveys.older_than(-60), store.surveys.older_than(60)) == ([survey], [])
    assert store.studies.older_than(-60) == []
    store.jobs.want_a_file_if_idle(quiet_seconds=0)
    assert store.jobs.count_waiting() == 0


def test_of_two_changes_to_one_survey_at_the_same_time_one_is_refused(store):
    survey = add(store)
    seen = store.surveys.readings(survey.id)
    followed = [store.studies.find(each.study_id) for each in seen]

    def rename(name):
        revised = replace(survey, fields=survey.fields | {"name": name})
        try:
            return store.surveys.revise(ANN, survey, revised, [], seen, followed, None)
        except ShadelineError as error:
            return error.code

    assert set(at_once(lambda: rename("A"), lambda: rename("B"))) == {None, "survey_changed"}
    assert len(store.db.rows(select(studies))) == 4
    with pytest.raises(ShadelineError, match="just been changed"):
        store.surveys.put_reading(ANN, survey, reading())
