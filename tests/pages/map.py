"""Working the map with the mouse. A canvas has no elements to find, so places are read from the map's own state."""

import pandas as pd


class Map:
    def __init__(self, page):
        self.page, self.root = page, page.locator(".network-map")
        self.wait_for("map?.panels?.length")

    def read(self, expression, argument=None):
        """A script's value after the next frame. It sees `map`, its first `panel`, and `argument`."""
        return self.root.evaluate(
            f"""async ({{map}}, argument) => {{
                await new Promise(requestAnimationFrame);
                const panel = map?.panels?.[0];
                return {expression};
            }}""",
            argument,
        )

    def wait_for(self, condition):
        self.page.wait_for_function(f"({{map}}) => {condition}", arg=self.root.element_handle())

    def part(self, name):
        return self.root.locator(f'[data-part="{name}"]')

    def nodes(self):
        """By name: x and y in the window, and the look."""
        nodes = self.read("panel.nodes.map(node => ({...node, name: map.atlas.features.names[node.at]}))")
        return self._in_window(pd.DataFrame(nodes).set_index("name"))

    def discs(self):
        return self._in_window(pd.DataFrame(self.read("panel.discs")).set_index("at"))

    def point_at(self, *features):
        """A feature, or the middle of the edge between two."""
        place = self.nodes().loc[list(features), ["x", "y"]].mean()
        self.page.mouse.move(*place)
        return place

    def click(self, *features):
        self.page.mouse.click(*self.point_at(*features))

    def drag(self, start, by, *, shift=False):
        mouse, (x, y) = self.page.mouse, start
        if shift:
            self.page.keyboard.down("Shift")
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + by[0], y + by[1], steps=2)
        mouse.up()
        self.page.keyboard.up("Shift")

    def _in_window(self, marks):
        self.root.scroll_into_view_if_needed()
        corner = self.part("stage").bounding_box()
        return marks.assign(x=marks["x"] + corner["x"], y=marks["y"] + corner["y"])
