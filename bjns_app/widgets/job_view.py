"""Showing background jobs on a page."""

import streamlit as st

from bjns_app.state.jobs import Job
from bjns_app.state.registry import current_workspace
from bjns_app.state.workspace import Workspace
from bjns_core.support.text import markdown

POLL_SECONDS = 0.7


def show_job(workspace: Workspace, name: str) -> Job | None:
    """A job's progress with a Cancel button, or why it failed. The page is redrawn when the job ends."""
    job = workspace.jobs.get(name)
    with st.container():
        if job is not None and job.active:
            _progress(job, name)
        elif job is not None:
            show_ending(job)
    return job


def show_ending(job: Job) -> None:
    if job.state == "failed":
        st.error(markdown(job.error), icon=":material/error:")
    elif job.state == "cancelled":
        st.caption("Cancelled.")


def show_progress(job: Job, seconds_left: float | None) -> None:
    if job.state == "queued":
        text = "Waiting for another run to finish"
    else:
        text = job.monitor.stage or job.title
        text += "" if seconds_left is None else f" · about {duration(seconds_left)} left"
    st.progress(min(max(float(job.monitor.fraction), 0.0), 1.0), markdown(text))


def duration(seconds: float) -> str:
    """A length of time, as roughly as an estimate deserves."""
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def watch_jobs(workspace: Workspace) -> None:
    """Name the jobs at work, on whichever page is open, and redraw that page when one ends."""
    if jobs := workspace.active_jobs():
        _badges(jobs)


@st.fragment(run_every=POLL_SECONDS)
def _badges(jobs: list[Job]) -> None:
    redraw_if_ended(jobs)
    with st.container(horizontal=True, horizontal_alignment="right"):
        for job in jobs:
            state = "waiting" if job.state == "queued" else f"{job.monitor.fraction:.0%}"
            st.badge(markdown(f"{job.title}: {state}"), icon=":material/hourglass_top:")


@st.fragment(run_every=POLL_SECONDS)
def _progress(job: Job, name: str) -> None:
    redraw_if_ended([job])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_progress(job, job.seconds_left)
        st.button("Cancel", key=f"cancel.{name}", on_click=job.cancel)


def redraw_if_ended(jobs: list[Job]) -> None:
    current_workspace()  # tells the registry that somebody is still watching
    if not all(job.active for job in jobs):
        st.rerun()
