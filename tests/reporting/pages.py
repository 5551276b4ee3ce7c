"""Short ways to read the report in a browser."""

# The pixels by which the widest table or chart reaches beyond the page.
OVERHANG = """() => Math.max(...[...document.querySelectorAll('table, .main-svg')].map(
    (each) => each.getBoundingClientRect().right)) - document.body.getBoundingClientRect().right"""


def column(page, number):
    return page.locator(f"#overview tbody tr:visible > :nth-child({number})").all_inner_texts()


def heading(page, text):
    """The number of the first column with this heading."""
    return 1 + next(at for at, each in enumerate(page.locator("#overview thead th").all_inner_texts()) if text in each)


def visit(page, symbol):
    page.locator("#overview").get_by_role("link", name=symbol, exact=True).click()
    page.locator("#detail h2", has_text=symbol).wait_for()
