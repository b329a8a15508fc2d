"""Follows docs/tutorial.md: its commands as they are printed, and its steps in a browser.

With SCREENSHOTS=docs/images it also makes the tutorial's pictures again.
"""

import os
import re
import shlex
import socket
import subprocess
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.browser.steps import press
from tests.support import PASSWORD, ROOT, command_environment, command_line

TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
COMMANDS = [shlex.split(line)[1:] for line in re.findall(r"(?m)^corpactions .*", TUTORIAL)]
EVENT = re.findall(r"(?m)^\| (Company|Ex-date|Special dividend|Source) \| (.*) \|$", TUTORIAL)


@contextmanager
def served(arguments, environment):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen(command_line(*arguments[:-1], port), env=environment, stdout=subprocess.PIPE) as server:
        try:
            assert b"corpactions is at" in server.stdout.readline()
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def choose(page, name):
    assert f"**{name}**" in TUTORIAL
    press(page, name)


def picture(page, name, height):
    assert (ROOT / "docs/images" / f"tutorial-{name}.png").exists() or os.environ["SCREENSHOTS"]
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/tutorial-{name}.png", clip={"x": 0, "y": 0, "width": 1400, "height": height})


def approve_and_issue(approver, kind):
    approver.goto("/")
    choose(approver, f"Review the {kind} notice")
    approver.get_by_label("I have checked the warnings").check()
    if kind == "final":
        picture(approver, "review", 900)
    choose(approver, "Approve")
    choose(approver, "Issue the notice")
    expect(approver.get_by_text("The notice is issued.")).to_be_visible()


def test_the_tutorial_leads_to_an_issued_final_notice(browser, tmp_path, request):
    environment, commands = command_environment(tmp_path), iter(COMMANDS)

    def run_next():
        done = subprocess.run(command_line(*next(commands)), env=environment, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def signed_in(address, username, password=PASSWORD):
        context = browser.new_context(base_url=address, viewport={"width": 1400, "height": 900})
        request.addfinalizer(context.close)
        page = context.new_page()
        page.goto("/")
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(password)
        press(page, "Sign in")
        expect(page.get_by_role("heading", name="Today")).to_be_visible()
        return page

    password = run_next().split()[-1]
    with served(next(commands), environment) as address:
        admin = signed_in(address, "admin", password)
        admin.get_by_text("still to be set up").click()
        picture(admin, "today", 560)
        for name, role in (("analyst", "Drafter"), ("approver", "Approver")):
            admin.goto("/")
            admin.get_by_text("still to be set up").click()
            choose(admin, f"Add an {name}")
            for field, value in {
                "username": name,
                "password1": PASSWORD,
                "password2": PASSWORD,
                "reason": "New",
            }.items():
                admin.locator(f"[name={field}]").fill(value)
            admin.get_by_label(role, exact=True).check()
            press(admin, "Save")
        for _ in ("contracts", "series"):
            run_next()

        analyst, approver = signed_in(address, "analyst"), signed_in(address, "approver")
        choose(analyst, "New event")
        for label, value in EVENT:
            analyst.get_by_label(label, exact=True).fill(value)
        for step in ("Save the event", "Draft the preliminary notice", "Submit for approval"):
            choose(analyst, step)
        expect(analyst.get_by_text("The notice is submitted")).to_be_visible()
        approve_and_issue(approver, "preliminary")

        run_next()
        analyst.goto("/")
        choose(analyst, "Enter the cum price")
        analyst.get_by_label("Cum price").fill("40.00")
        choose(analyst, "Calculate")
        expect(analyst.get_by_text("108.1081").first).to_be_visible()
        picture(analyst, "calculation", 900)
        for step in ("Draft the final notice", "Submit for approval"):
            choose(analyst, step)
        expect(analyst.get_by_text("The notice is submitted")).to_be_visible()
        approve_and_issue(approver, "final")
        choose(analyst, "Series")
        expect(analyst.get_by_role("row").filter(has_text="35.15").filter(has_text="108")).to_have_count(2)
    run_next()

    assert next(commands, None) is None
