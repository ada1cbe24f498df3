"""A person at a real browser, with a mouse or with fingers."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.api.service.harness import PATIENCE, Client
from tests.worker.tasks.photos import MADRID

PHONE = {"viewport": {"width": 390, "height": 740}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 900}}
expect.set_options(timeout=PATIENCE * 1000)


class Surveyor:
    def __init__(self, browser, url, **options):
        self.url, self.complaints, self._has_touch = url, [], options.get("has_touch", False)
        self.may_be_cut_off = False
        self.context = browser.new_context(base_url=url, **DESKTOP | options)
        self.context.set_default_timeout(PATIENCE * 1000)
        self.context.on("request", self._note_request)
        self.page = self.context.new_page()
        self.page.on("console", self._note_console)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on(
            "dialog", lambda dialog: (self.complaints.append("a dialog"), dialog.dismiss())
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert self.complaints == []

    def _note_console(self, line):
        if line.type == "error" and not (self.may_be_cut_off and "net::ERR_" in line.text):
            self.complaints.append(line.text)

    def _note_request(self, request):
        if not request.url.startswith((f"{self.url}/", "data:")):
            self.complaints.append(request.url)

    def open_check(self, photo, **fields):
        """Of a study that was made through the API."""
        with Client(self.url) as client:
            address = client.create(
                MADRID | {"method": "sobel"} | fields, photo=("yard.png", photo)
            )
            client.finished(address)
        self.page.goto(f"{address.removeprefix('/v1')}/check")
        self.show_all()

    def show_all(self):
        """A phone starts with a part of the photo, which fills its screen."""
        self.settle()
        if self._has_touch:
            self.page.get_by_role("button", name="Show all of it").tap()

    def settle(self):
        expect(self.page.locator("#check[aria-busy=false] #canvas.drawn")).to_be_visible()

    def latest(self):
        """The study's last revision, as the API has it."""
        self.settle()
        with Client(self.url) as client:
            state = client.get(self.page.locator("#check").get_attribute("data-state-url")).json()
            return client.finished(f"/v1/studies/{state['revision']}")

    def choose(self, *names):
        for name in names:
            self.press(self.page.get_by_role("radio", name=name, exact=True))

    def press(self, control):
        control.tap() if self._has_touch else control.click()

    def is_accessible(self):
        """By axe's rules, and with nothing wider than the window."""
        found = Axe().run(self.page).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
        return self.fits_its_window()

    def fits_its_window(self):
        width = self.page.viewport_size["width"]
        return self.page.evaluate("document.documentElement.scrollWidth") <= width

    def on_screen(self, point, shape=2):
        """`point` is in shares of the photo's width and height, while all of the photo shows."""
        canvas = self.page.locator("#canvas")
        self.page.evaluate("new Promise(requestAnimationFrame)")
        box = canvas.bounding_box()
        width = min(box["width"], box["height"] * shape)
        return (
            box["x"] + box["width"] / 2 + (point[0] - 0.5) * width,
            box["y"] + box["height"] / 2 + (point[1] - 0.5) * width / shape,
        )

    def tap(self, point, shape=2):
        place = self.on_screen(point, shape)
        self.page.touchscreen.tap(*place) if self._has_touch else self.page.mouse.click(*place)

    def drag(self, *points, shape=2, before_release=lambda: None):
        first, *rest = places = [self.on_screen(point, shape) for point in points]
        if self._has_touch:
            return self.touch(*([place] for place in places))
        mouse = self.page.mouse
        mouse.move(*first)
        mouse.down()
        for place in rest:
            mouse.move(*place)
        before_release()
        return mouse.up()

    def touch(self, *moments):
        """Each moment has a place on the screen for each finger."""
        send = self.context.new_cdp_session(self.page).send
        kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
        for kind, fingers in zip(kinds, [*moments, []], strict=True):
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def picture(self):
        """What the canvas shows at its next frame."""
        return self.page.evaluate(
            "new Promise(requestAnimationFrame).then(() => canvas.toDataURL())"
        )
