"""The control panel, in the system's Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from support import PATIENCE, dent, eventually

RED, BLUE = [255, 0, 0], [0, 0, 255]
DESKTOP = {"viewport": {"width": 1100, "height": 700}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium")),
            # Chromium does not start as root with its sandbox on.
            chromium_sandbox=os.geteuid() != 0,
            args=["--disable-gpu", "--disable-quic"],
        )


@pytest.fixture
def visit(browser):
    """Opens pages. None may have thrown, broken its policy, or asked anything of another host."""
    pages, faults = [], []

    def visit(server, query="", device=DESKTOP):
        page = browser.new_page(**device)
        pages.append(page)
        origin = f"http://{server.address}/"
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        page.on("request", lambda asked: asked.url.startswith(origin) or faults.append(asked.url))
        assert "default-src 'none'" in page.goto(origin + query).headers["content-security-policy"]
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture
def page(visit, server):
    page = visit(server)
    shows(page, RED)
    return page


def shows(page, color):
    read = "c => [...c.getContext('2d').getImageData(c.width / 2, c.height / 2, 1, 1).data]"
    eventually(lambda: page.locator("#picture").evaluate(read) == [*color, 255])


def field(page, name):
    return page.get_by_role("spinbutton", name=name, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def enter(locator, text):
    locator.fill(text)
    locator.press("Enter")


def count_captures(page):
    asked = []
    page.on("request", lambda request: "frame.png" in request.url and asked.append(request))
    return asked


def test_controls_set_values_and_the_picture_follows(page, client):
    page.get_by_label("wall.tint", exact=True).fill("#0080ff")
    shows(page, [0, 128, 255])
    assert client.get("wall.tint") == pytest.approx([0, 0.2159, 1])
    page.get_by_role("slider", name="wall.steps").press("ArrowRight")
    enter(field(page, "wall.lift"), "-0.5")
    enter(page.get_by_label("wall.turn", exact=True), "[[1, 2], [3, 4]]")
    page.get_by_role("switch", name="wall.lit").press("Space")
    shows(page, [0, 0, 0])
    values = [client.get(f"wall.{name}") for name in ("steps", "lift", "turn")]
    assert values == [3, -0.5, [[1, 2], [3, 4]]]
    button(page, "Reset wall.lift").click()
    expect(field(page, "wall.lift")).to_have_value("0")

    enter(field(page, "wall.steps"), "-1")
    expect(page.get_by_role("alert")).to_contain_text("does not fit in u32")
    expect(field(page, "wall.steps")).to_have_value("3")


def test_it_follows_others_but_not_under_the_users_hands(page, client):
    field(page, "wall.steps").fill("5")
    client.set("wall.tint", [0, 0, 1])
    client.seek(2.5)
    client.call("view.set", debug="uv")
    expect(page.get_by_label("Debug view")).to_have_value("uv")
    expect(field(page, "wall.tint b")).to_have_value("1")
    expect(field(page, "Time in seconds")).to_have_value("2.500")
    expect(field(page, "wall.steps")).to_have_value("5")
    page.get_by_label("Debug view").select_option("none")
    shows(page, BLUE)


def test_an_impact_from_elsewhere_reaches_a_paused_picture(page, client):
    client.impact([0, 0, 0], [1, 0, 0], strength=4)
    client.seek(0.133)
    picture = lambda: page.locator("#picture").evaluate("c => c.toDataURL()")  # noqa: E731
    page.wait_for_timeout(500)
    dented = picture()
    client.call("impacts.clear")
    eventually(lambda: picture() != dented)


def test_a_click_hits_where_it_points_and_a_drag_orbits(page, client):
    box = page.locator("#picture").bounding_box()
    height = min(box["height"], box["width"] * 9 / 16)
    x, y = box["x"] + box["width"] / 2 + height * 0.1, box["y"] + box["height"] / 2 - height * 0.2
    page.mouse.click(x, y)
    page.wait_for_selector(".ring.hit", state="attached")
    # At 4 m and 40 degrees the picture is 2.91 m high.
    assert dent(client, "wall")[0] == pytest.approx([0.291, 0.582, 0], abs=0.04)

    page.mouse.down()
    page.mouse.move(x + height * 45 / 220, y, steps=5)
    page.mouse.up()
    orbited = pytest.approx([-2.83, 0, 2.83], abs=0.05)
    eventually(lambda: client.call("camera.get")["position"] == orbited)
    assert client.call("impacts.clear")["cleared"] == 1


def test_the_keyboard_alone_hits_zooms_and_fires(page, client):
    def tab_to(locator):
        eventually(
            lambda: locator.evaluate("e => e === document.activeElement"),
            lambda: page.keyboard.press("Tab"),
        )

    tab_to(page.locator("#picture"))
    page.keyboard.press("Enter")
    page.keyboard.press("-")
    eventually(lambda: client.call("camera.get")["position"][2] > 4.4)
    assert client.call("impacts.clear")["cleared"] == 1
    tab_to(page.get_by_label("rise arguments"))
    page.keyboard.press("Enter")
    tab_to(field(page, "rise height"))
    page.keyboard.type("3")
    tab_to(button(page, "rise"))
    page.keyboard.press("Enter")
    tab_to(button(page, "Play"))
    page.keyboard.press("Enter")
    expect(field(page, "wall.lift")).to_have_value("3")


def test_the_transport_and_the_timings(page, client):
    enter(field(page, "Time in seconds"), "1")
    button(page, "Step forward").click()
    expect(field(page, "Time in seconds")).to_have_value("1.033")
    page.get_by_label("Speed").select_option("2")
    button(page, "Play").click()
    eventually(lambda: float(field(page, "Time in seconds").input_value()) > 2)
    button(page, "Pause").click()
    button(page, "Go to time 0").click()
    eventually(lambda: client.state()["clock"] == {"time": 0, "paused": True, "speed": 2})
    expect(page.locator("#draws")).to_have_text("1")
    expect(page.locator("#frame-ms")).to_contain_text("ms")


def test_presets_instances_and_saving(page, client, project):
    page.get_by_label("Preset", exact=True).select_option("pair")
    field(page, "pair instance").fill("1")
    enter(field(page, "pair.size"), "0.5")
    eventually(lambda: [client.get("pair.size", each) for each in (0, 1)] == [1, 0.5])
    field(page, "pair instance").fill("0")
    expect(field(page, "pair.size")).to_have_value("1")
    button(page, "Save as…").click()
    enter(page.get_by_label("Save this preset as", exact=True).last, "mine")
    expect(page.get_by_label("Preset", exact=True)).to_have_value("mine")
    assert "0.5" in (project / "presets/mine.toml").read_text()


def test_a_clip_is_chosen(page, client):
    client.load("skinned")
    picker = page.get_by_label("plain clip")
    expect(picker).to_have_value("Walk")
    picker.select_option("Rest pose")
    eventually(lambda: client.state()["objects"]["plain"]["animation"] is None)
    client.call("object.set", object="plain", animation="Walk")
    expect(picker).to_have_value("Walk")


def test_comments_and_errors_are_text(page, project):
    expect(page.get_by_text('Metres <img src=x onerror="alert(1)"> up.')).to_be_visible()
    shader = project / "shaders/wall.wgsl"
    sound = shader.read_text()
    shader.write_text(sound + "oops // <img src=x>\n")
    diagnostics = page.get_by_label("Diagnostics")
    expect(diagnostics).to_contain_text("shaders/wall.wgsl:34:1")
    expect(diagnostics).to_contain_text("oops // <img src=x>")
    expect(page.locator("main img")).to_have_count(0)
    shader.write_text(sound)
    expect(diagnostics).to_be_empty()


def test_two_panels_on_a_still_scene_ask_for_nothing(page, visit, server, client):
    shows(visit(server), RED)
    page.wait_for_timeout(1000)
    frame = client.timings()[-1]["frame"]
    page.wait_for_timeout(1000)
    assert client.timings()[-1]["frame"] == frame


def test_a_hidden_page_asks_for_nothing(page, client):
    hide = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    page.wait_for_timeout(500)
    page.evaluate(hide, True)
    asked = count_captures(page)
    client.call("clock.set", paused=False)
    client.set("wall.tint", [0, 0, 1])
    page.wait_for_timeout(1000)
    assert asked == []
    page.evaluate(hide, False)
    shows(page, BLUE)


def test_a_slow_link_gets_no_backlog(page, client):
    held = []
    page.route("**/frame.png*", lambda route: held.append(route))
    client.call("clock.set", paused=False)
    eventually(lambda: held, lambda: page.wait_for_timeout(20))
    page.wait_for_timeout(1000)
    assert len(held) == 1
    client.set("wall.tint", [0, 0, 1])
    held[0].continue_()
    shows(page, BLUE)


def test_it_reconnects(page, server, start):
    server.close()
    expect(page.get_by_role("status")).to_have_text("Reconnecting")
    start("--set", "wall.tint=[0,0,1]", listen=server.address)
    shows(page, BLUE)
    expect(field(page, "wall.tint b")).to_have_value("1")


def test_the_token_comes_from_the_address_or_is_asked_for(visit, start):
    server = start(token="a+b")
    shows(visit(server, "?token=a%2Bb"), RED)
    page = visit(server)
    enter(page.locator("#token"), "a+b")
    shows(page, RED)


def test_a_phone_needs_no_sideways_scrolling_and_a_tap_hits(visit, server, client):
    page = visit(server, device=PHONE)
    shows(page, RED)
    expect(field(page, "wall.lift")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("#picture").tap()
    eventually(lambda: client.call("impacts.clear")["cleared"] == 1)
