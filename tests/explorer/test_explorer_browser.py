"""The explorer in Chromium, against the real server."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import urllib.request
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect
from scipy.io import loadmat

import hapslib as hl
from hapslib._cli import main

pytestmark = pytest.mark.slow

HAPSLIB = shutil.which("hapslib", path=sysconfig.get_path("scripts"))
PATIENCE = 120_000  # ms
expect.set_options(timeout=PATIENCE)


@contextmanager
def serving(folder, program=(HAPSLIB,)):
    """The command, from a folder of its own and without the environment on PATH."""
    command = [*program, "explore", "--no-browser", "--port", "0"]
    options = {"cwd": folder, "env": os.environ | {"PATH": os.defpath}, "text": True}
    with psutil.Popen(command, stdout=subprocess.PIPE, **options) as server:
        try:
            yield server, server.stdout.readline().split()[-1]
        finally:
            with suppress(psutil.NoSuchProcess):
                server.terminate()


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    (folder / "line.csv").write_text("x,y,z\n0,0,0\n0,0.5,0\n0,1,0\n")
    options = {"viewport": {"width": 1366, "height": 680}, "permissions": ["clipboard-read"]}
    with serving(folder) as (_, url), browser.new_context(**options) as context:
        outside = []

        def only_our_server(route):
            if route.request.url.startswith(url):
                return route.continue_()
            outside.append(route.request.url)
            route.abort()

        context.set_default_timeout(PATIENCE)
        context.route("**/*", only_our_server)
        page = context.new_page()
        page.goto(url)
        page.wait_for_function("document.querySelector('.haps-picture')?.naturalWidth")
        yield page, outside


@pytest.fixture
def page(opened):
    page = opened[0]
    page.get_by_role("tab", name="Correlation").click()
    # By way of another preset, so that the wait cannot end on what the last test left.
    for preset, zenith in (("User at the cell’s edge", 101.31), ("Paper: side elements", 120)):
        page.get_by_role("button", name=preset).click()
        wait_for_code(page, f"mean_deg={zenith},")
    return page


def wait_for_code(page, text):
    """The copied code changes last, once the picture has been sent."""
    button = page.locator("button[name='Copy Python']")
    button.and_(page.locator(f"[data-text*='{text}']")).wait_for()


def slider(page, label):
    return page.locator(".widget-slider:visible", has_text=label)


def type_into(page, label, value):
    slider(page, label).locator(".widget-readout").fill(str(value))
    page.keyboard.press("Enter")


def picture(page):
    return page.locator(".haps-picture").get_attribute("src")


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value.path()


def matrix(page):
    return np.load(download(page, "Download R (.npz)"))["R"]


@pytest.mark.parametrize("tab", ["Correlation", "SINR study"])
def test_it_fits_a_laptop_with_whole_labels_and_no_network(page, opened, tab):
    page.get_by_role("button", name="Dual-polarised").click()  # the preset with most controls
    wait_for_code(page, "xpr_db=8")
    page.get_by_role("tab", name=tab).click()
    expect(slider(page, "Azimuth (°)" if tab == "Correlation" else "Time slots")).to_be_visible()
    assert opened[1] == []
    boxes = page.locator(".haps-app :is(img, button, .haps-group):visible").all()
    assert len(boxes) > 10
    for box in (each.bounding_box() for each in boxes):
        assert box["x"] + box["width"] <= 1366 and box["y"] + box["height"] <= 680
    cut = "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent)"
    assert page.locator(".haps-app label, .haps-app button").evaluate_all(cut) == []


def test_a_move_changes_the_picture_the_download_and_the_copied_call(page):
    before = picture(page)
    slider(page, "Azimuth (°)").get_by_role("slider").press("ArrowRight")
    wait_for_code(page, "mean_deg=31,")
    assert picture(page) != before
    R = hl.correlation(hl.cylinder(), hl.VonMises(31, 10), hl.Laplacian(120, 15))
    np.testing.assert_allclose(matrix(page), R, atol=1e-12)
    np.testing.assert_allclose(loadmat(download(page, "Download R (.mat)"))["R"], R, atol=1e-12)
    page.get_by_role("button", name="Copy Python").click()
    exec(page.evaluate("navigator.clipboard.readText()"), names := {})
    np.testing.assert_allclose(names["R"], R, atol=1e-12)


def test_a_drag_skips_stale_positions_and_ends_on_the_last(page):
    # All the moves are made in one task of the page, so the machine's speed plays no part.
    page.locator(".haps-picture").evaluate(
        """image => {
            window.frames_ = 0;
            const count = changes => window.frames_ += changes.length;
            new MutationObserver(count).observe(image, {attributeFilter: ["src"]});
        }"""
    )
    handle = slider(page, "Azimuth (°)").get_by_role("slider")
    handle.hover()
    page.mouse.down()
    handle.evaluate(
        """handle => {
            const {x, y, width} = handle.getBoundingClientRect();
            for (let step = 1; step <= 100; step++) {
                const at = {clientX: x + width / 2 - 2 * step, clientY: y, buttons: 1};
                for (const kind of ["pointermove", "mousemove"])
                    handle.dispatchEvent(new PointerEvent(kind, {...at, bubbles: true}));
            }
        }"""
    )
    page.mouse.up()
    wait_for_code(page, "mean_deg=-180,")
    assert 1 <= page.evaluate("window.frames_") <= 4


def test_a_preset_sets_the_controls_and_the_matrix(page):
    page.get_by_role("button", name="Paper: bottom ring").click()
    wait_for_code(page, "mean_deg=165,")
    expect(slider(page, "Reference element")).to_contain_text("97")
    expect(page.get_by_text("165° from 20 km up")).to_be_visible()
    R = hl.correlation(hl.cylinder(), hl.VonMises(30, 10), hl.Laplacian(165, 15))
    np.testing.assert_allclose(matrix(page), R, atol=1e-12)


def test_an_impossible_setting_leaves_the_last_good_picture(page):
    page.get_by_label("Zenith law").select_option(label="Uniform")
    wait_for_code(page, "hl.Uniform(")
    before = picture(page)
    type_into(page, "Half-width (°)", 0)
    expect(page.get_by_role("alert")).to_contain_text("must be positive")
    assert picture(page) == before
    type_into(page, "Half-width (°)", 5)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_an_array_file_is_found_from_where_the_command_ran(page):
    page.get_by_label("Shape").select_option(label="From a file")
    page.get_by_label("Array file").fill("line.csv")
    page.keyboard.press("Enter")
    expect(page.get_by_text("3 elements, scalar model, tol 0.01")).to_be_visible()
    assert matrix(page).shape == (3, 3)


def test_studies_keep_their_curves(page):
    page.get_by_role("tab", name="SINR study").click()
    type_into(page, "Drops", 50)
    for number, users in enumerate((4, 2), 1):
        before = page.locator(".haps-curves").get_attribute("src")
        type_into(page, "Users at once", users)
        page.get_by_role("button", name="Run the study").click()
        expect(page.locator(".haps-curves")).not_to_have_attribute("src", before)
        rows = download(page, "Download (.csv)").read_text(encoding="utf-8").splitlines()[1:]
        assert len({row.split(":")[0] for row in rows}) == number
    sinr = hl.simulate_sinr(hl.cylinder(), hl.Scenario(users=4), model="paths", drops=50, seed=1)
    np.testing.assert_allclose([float(row.split(",")[-1]) for row in rows[:200]], sinr.ravel())


# The command, with a clock that jumps an hour ahead once the file "later" exists.
WITH_A_FAST_CLOCK = """
import datetime, os, sys
from hapslib._book.imports import skip_slow_extras
skip_slow_extras()
from jupyter_server.services.kernels import kernelmanager
from hapslib._cli import main
from hapslib._explorer import serve

now = kernelmanager.utcnow
kernelmanager.utcnow = lambda: now() + datetime.timedelta(hours=os.path.exists("later"))
serve.CULLING_INTERVAL_S = 1
sys.exit(main())
"""


def abandon_a_kernel(url, server):
    """Fetch the page without running it, as if the browser had crashed. Returns the new kernel."""
    before = set(server.children())
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=120).read()
    (kernel,) = set(server.children()) - before
    return kernel


def have_ended(processes):
    """Waits for them. A kernel may stay a zombie until its parent looks."""
    deadline = time.monotonic() + 60
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.05)
    return True


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_kernel_lives_as_long_as_its_page(browser, tmp_path):
    command = [sys.executable, "-c", WITH_A_FAST_CLOCK]
    with serving(tmp_path, command) as (server, url), browser.new_page() as page:
        page.goto(url, timeout=PATIENCE)
        expect(page.locator(".haps-picture")).to_be_visible()
        (left_by_reloading,) = server.children()
        page.reload(timeout=PATIENCE)
        expect(page.locator(".haps-picture")).to_be_visible()
        assert have_ended([left_by_reloading])

        abandoned = abandon_a_kernel(url, server)
        (tmp_path / "later").touch()
        assert have_ended([abandoned])
        page.get_by_role("button", name="Paper: bottom ring").click()
        wait_for_code(page, "mean_deg=165,")

        kernels = server.children(recursive=True)
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0 and kernels and have_ended(kernels)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_it_listens_on_loopback_and_a_kill_leaves_nothing(tmp_path):
    with serving(tmp_path) as (server, url):
        kernel = abandon_a_kernel(url, server)
        sockets = [*server.net_connections(), *kernel.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        server.send_signal(signal.SIGTERM)
        assert server.wait(60) == 0 and have_ended([kernel])
    assert list(tmp_path.iterdir()) == []


def test_a_busy_port_is_refused_in_one_line(capfd):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = str(busy.getsockname()[1])
        assert main(["explore", "--no-browser", "--port", port]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert port in line
