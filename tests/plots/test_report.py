"""The HTML page, as a real browser shows it."""

import shutil

import pytest
from small_results import command, failure, noisy_grid, reconstructed

import b3inv

MARKUP = "</title></td><script>document.title=1</script><img src=x onerror=alert(1)>&lt;\"'"


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not (program and (driver := shutil.which("chromedriver"))):
        pytest.skip("needs Chromium or Chrome, and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Containers run as root, which the sandbox refuses. No name resolves, so nothing is fetched.
    for flag in ("--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    # With its path given, Selenium does not go looking for a driver to download.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


@pytest.mark.exhaustive
def test_the_page_in_a_browser(browser, tmp_path, capsys):
    from selenium.webdriver import Keys

    data = noisy_grid().rename(MARKUP).assign_attrs(units="<b>m</b>")
    result = reconstructed(data, sigma=0.005, vertical_units='"><i>', unmodelled=False)
    result.save(path := tmp_path / "a&b<i>.nc")
    words = "report", path, "--at", "20,50", "--peaks", 1, "-o", tmp_path / "r.html"
    assert command(capsys, *words)[::2] == (0, "")
    browser.get((tmp_path / "r.html").as_uri())

    def find(selector):
        return browser.find_elements("css selector", selector)

    def level():
        (frame,) = (each for each in find("#levels img") if each.is_displayed())
        assert find("output")[0].text == frame.get_attribute("alt")
        return frame.get_attribute("alt")

    assert level() == 'depth 20 "><i>'
    find("input")[0].send_keys(Keys.ARROW_RIGHT)
    assert level() == 'depth 50 "><i>'

    assert browser.title == find("h1")[0].text == f"{MARKUP}: a&b<i>.nc"
    assert (len(find("script")), len(find("b, i"))) == (1, 0)
    assert [each.get_property("naturalWidth") > 900 for each in find("img")] == [True] * 5
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []

    assert [each.text for each in find("#warnings li")] == list(result.warnings) != []
    (peak,) = b3inv.Uncertainty(result).features(1)
    assert f"{peak.contrast:+.4g} ± " in find("#features tbody")[0].text
    settings = dict(row.split(" ", 1) for row in find("#settings table")[0].text.splitlines())
    assert settings.keys() == result._solution.model.origin.settings.keys()
    assert (settings["sigma"], settings["tau"]) == ("0.005", "not given")


def test_the_reports_refusals(result, tmp_path, capsys):
    result.save(path := tmp_path / "r.nc")
    assert "must end in .html" in failure(capsys, "report", path, "-o", path, "--force")
    assert "0 or more" in failure(capsys, "report", path, "--peaks", -1)
    assert "outside the ball" in failure(capsys, "report", path, "--at", -500)
    assert not (tmp_path / "r.html").exists()
    (tmp_path / "r.html").touch()
    assert "--force" in failure(capsys, "report", path)
