"""The profile in a browser. `.ci/profile` runs this, with TERRINE and CHROMIUM set."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from browser import Browser

HOSTILE = "</script></code></table><img src=x onerror='ran=1'><script>ran=1</script>&lt;"
HOSTILE_RULE = f'word("{HOSTILE}", x) :- edge(x, _).'
FILE = "it's <img src=y onerror=ran=1>.dl"

# Enough for a table to get its filter, and for the graph to be shown in two sizes.
STAGES = 70


def program():
    lines = [
        ".decl edge(a: number, b: number) .input edge",
        ".decl path(a: number, b: number) .output path",
        ".decl word(w: symbol, a: number) .output word",
        "path(x, y) :- edge(x, y).",
        "path(x, z) :- path(x, y), edge(y, z).",
        HOSTILE_RULE,
        ".decl s0(a: number) s0(x) :- path(x, _).",
    ]
    for n in range(1, STAGES):
        lines.append(f".decl s{n}(a: number) s{n}(y) :- s{n - 1}(x), edge(x, y).")
    return "\n".join([*lines, f".output s{STAGES - 1}\n"])


class Profile(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        cls.addClassCleanup(temporary.cleanup)
        folder = Path(temporary.name)
        (folder / FILE).write_text(program())
        (folder / "edge.facts").write_text("".join(f"{n}\t{n + 1}\n" for n in range(150)))
        command = [os.environ["TERRINE"], "run", FILE, "--profile", "run.html"]
        subprocess.run(command, cwd=folder, check=True)
        cls.page = folder / "run.html"
        cls.browser = Browser(os.environ["CHROMIUM"], folder / "chromium")
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.browser.open(self.page)

    def column(self, table, number):
        return self.browser.each(f"#{table} td:nth-child({number})", "it.textContent")

    def test_it_loads_nothing_and_has_no_error(self):
        browser = self.browser
        browser.each("details", "it.open = true")
        browser.click("#rules th")
        requests = [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")]
        self.assertEqual(len(requests), 1, requests)
        self.assertTrue(requests[0].startswith("file:"))
        self.assertEqual(browser.seen("Log.entryAdded"), [])
        self.assertEqual(browser.seen("Runtime.exceptionThrown"), [])

    def test_its_policy_forbids_loading(self):
        fetch = "fetch('data:,text').then(() => 'loaded', () => 'refused')"
        self.assertEqual(self.browser.evaluate(fetch), "refused")

    def test_hostile_text_stays_text(self):
        browser = self.browser
        self.assertIn(HOSTILE_RULE, browser.each("#rules code", "it.textContent"))
        self.assertTrue(any(HOSTILE in plan for plan in browser.each("summary", "it.textContent")))
        self.assertEqual(browser.evaluate("document.title"), f"Profile of {FILE}")
        self.assertIn(f"{FILE}:6", browser.each("#rules span", "it.title"))
        self.assertEqual(browser.each("img, script", "it.localName"), ["script"])
        self.assertIsNone(browser.evaluate("window.ran"))

    def test_numbers_sort_as_numbers_both_ways(self):
        derived = lambda: [int(text.replace(",", "")) for text in self.column("rules", 4)]
        before = derived()
        self.browser.click("#rules th:nth-child(4)")
        self.assertEqual(derived(), sorted(before, reverse=True))
        self.browser.click("#rules th:nth-child(4)")
        self.assertEqual(derived(), sorted(before))
        self.assertEqual(self.browser.each("#rules [aria-sort]", "it.textContent"), ["Derived"])

    def test_places_sort_by_line_and_names_by_letter(self):
        self.browser.click("#rules th")
        lines = [int(place.rsplit(":", 1)[1]) for place in self.column("rules", 1)]
        self.assertEqual(lines, list(range(4, 7 + STAGES)))
        names = self.column("relations", 2)
        self.browser.click("#relations th:nth-child(2)")
        self.assertEqual(self.column("relations", 2), sorted(names))

    def test_a_filter_hides_the_other_rows(self):
        self.browser.click("input[data-table=rules]")
        self.browser.call("Input.insertText", text="S69(y) :-")
        shown = self.browser.each("#rules code", "it.checkVisibility() && it.textContent")
        self.assertEqual(list(filter(None, shown)), ["s69(y) :- s68(x), edge(x, y)."])

    def test_a_long_table_shows_its_other_rows_on_request(self):
        shown = lambda: sum(self.browser.each("#rules tbody tr", "it.checkVisibility()"))
        self.assertEqual(shown(), 30)
        self.browser.click("#rules + .more")
        self.assertEqual(shown(), STAGES + 3)

    def test_the_chart_has_a_point_for_each_round(self):
        [heights] = self.browser.each("polyline", "Array.from(it.points, (point) => point.y)")
        # The axis goes from 0 to 150. The rounds take the paths of one length, or of one end.
        grid = self.browser.each(".grid", "it.getBBox().y")
        rows = {round(150 * (grid[0] - y) / (grid[0] - grid[-1])) for y in heights}
        self.assertEqual(rows, set(range(1, 151)))

    def test_a_click_in_the_graph_marks_the_neighbours(self):
        browser = self.browser
        browser.click("#to-dependencies summary")
        names = browser.each("details .graph text", "it.textContent")
        self.assertEqual(len(names), STAGES + 3)
        browser.click(f"details .graph [data-node='{names.index('s5')}']")
        near = browser.each("details .focused g.near text", "it.textContent")
        self.assertEqual(sorted(near), ["edge", "s4", "s5", "s6"])


if __name__ == "__main__":
    unittest.main(verbosity=2)
