# mypy: disable-error-code="import-untyped"
"""The order of the printed book.

The front page is the preface, and the parts follow as on the site. What the site folds away goes
to the back, with page references both ways. The pages that hold the bibliography and the index
come last.
"""

from collections.abc import Callable
from functools import partial
from string import ascii_lowercase

from docutils import nodes
from sphinx import addnodes
from sphinx.builders.latex.nodes import thebibliography
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import is_exercise_node, solution_node

from printing import cells
from printing.tex import Latex, command, environment, label, page_of, swap

Page = addnodes.start_of_file
SOLUTIONS_NOTE = (
    "For each chapter, the answers to the questions in its text come first, and then the solutions "
    "of its exercises. The code of a solution continues the chapter's notebook, where the imports "
    "and the folded helpers are."
)


def arrange(tree: nodes.document, env: BuildEnvironment) -> None:
    citations = tree.next_node(thebibliography)
    if citations:  # Sphinx has moved them from their page to the very end
        swap(citations)
    pages = [
        page for page in tree.findall(Page) if page_of(page.parent) == tree["docname"]
    ]
    for page in pages:
        swap(page)
    preface = Page("", *tree.children, docname=tree["docname"])
    tree.children = []
    tree.extend([preface, *pages])

    last: list[Page] = []
    for page in pages:
        if citations and page["docname"] == citations[0]["docname"]:
            page.next_node(nodes.section).append(citations)
            last.insert(0, page)
        elif listing := page.next_node(is_index):
            swap(listing, command("bookindex"))
            last.append(page)
    for marks in list(tree.findall(addnodes.index)):
        if not env.toc_secnumbers.get(page_of(marks)):  # as in the site's index
            swap(marks)

    everything = [preface, *pages]
    exercises = {each["label"]: each for each in tree.findall(is_exercise_node)}
    back = [
        *gathered(
            "Answers and solutions",
            everything,
            partial(answers, exercises),
            env,
            nodes.paragraph(text=SOLUTIONS_NOTE),
        ),
        *apart(gathered("The full tables", everything, folded_outputs, env)),
        *last,
    ]
    parts = {
        toctree["includefiles"][0]: toctree["caption"]
        for toctree in env.get_doctree(tree["docname"]).findall(addnodes.toctree)
        if toctree.get("caption")
    }
    tree.children = []
    tree.extend([title_page(preface, env), preface, command("bookmain")])
    for page in pages:
        if page["docname"] in parts:
            tree += command("part", [nodes.Text(parts[page["docname"]])])
        if page not in last:
            tree.extend([numbering(page, env), page])
    tree.extend([command("bookback"), *back])


def is_index(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "subject-index" in node["classes"]


def numbering(page: Page, env: BuildEnvironment) -> Latex:
    """Tell LaTeX how many levels of heading the site numbers. It does its own counting."""
    numbers = env.toc_secnumbers.get(page["docname"], {}).values()
    return command(
        "booknumbering", str(max(map(len, filter(None, numbers)), default=0))
    )


def title_page(preface: Page, env: BuildEnvironment) -> Latex:
    """Move the front page's heading, and any line in italics under it, to the title page."""
    section = preface.next_node(nodes.section)
    title, subtitle = section[0], []
    swap(title, nodes.title(text="Preface"))
    if len(section) > 1 and [type(x) for x in section[1].children] == [
        nodes.emphasis
    ]:
        subtitle = [nodes.Text(section.pop(1).astext().rstrip("."))]
    author, year = nodes.Text(env.config.author), nodes.Text(env.config.copyright)
    address = nodes.Text(env.config.html_theme_options["repository_url"])
    return command("bookfront", title.children, subtitle, [author], [year], [address])


def gathered(
    title: str,
    pages: list[Page],
    take: Callable[[Page, str], list[nodes.Node]],
    env: BuildEnvironment,
    *introduction: nodes.Node,
) -> list[nodes.section]:
    """A chapter of whatever `take` removes from the pages, with a section for each of them."""
    sections = []
    for page in pages:
        numbers = env.toc_secnumbers.get(page["docname"], {})
        number = ".".join(map(str, numbers.get("") or ()))
        if taken := take(page, number):
            name = env.titles[page["docname"]].astext()
            heading = nodes.title(
                text=f"Chapter {number}. {name}" if number else name
            )
            sections.append(nodes.section("", heading, *taken))
    chapter = nodes.section("", nodes.title(text=title), *introduction, *sections)
    return [chapter] if sections else []


def apart(chapters: list[nodes.section]) -> list[nodes.section]:
    """Start each section on a new page, where its heading and caption stay with its table."""
    for chapter in chapters:
        for section in chapter[1:-1]:
            section += command("clearpage")
    return chapters


def moved(page: str, block: nodes.Node) -> Page:
    """A block away from its page, whose labels and numbers are still that page's."""
    return Page("", block, docname=page, moved=True)


def point(after: nodes.Element, pointer: Latex) -> None:
    """Put a pointer at the end of a paragraph, or on a line of its own after anything else."""
    if isinstance(after, nodes.paragraph):
        after += pointer
    else:
        after.parent.insert(
            after.parent.index(after) + 1, nodes.paragraph("", "", pointer)
        )


def answers(
    exercises: dict[str, nodes.Element], page: Page, chapter: str
) -> list[nodes.Node]:
    """Remove the folded notes, such as answers to questions, and the exercises' solutions."""
    found: list[nodes.Node] = []
    notes = [
        note
        for note in page.findall(nodes.admonition)
        if "dropdown" in note["classes"] and note.next_node(nodes.title)
    ]
    for i, note in enumerate(notes):
        home = page_of(note)
        letter = ascii_lowercase[i % 26] * (1 + i // 26)
        name = f"{note[0].astext()} {chapter}{letter}"
        here, there = label(home, f"asked-{i}"), label(home, f"answered-{i}")
        pointer = command("bookpointer", [nodes.Text(name)], here, there)
        point(note.previous_sibling() or note, pointer)
        swap(note)
        block = environment(
            "bookanswer", [nodes.Text(name)], there, here, body=note[1:]
        )
        block["ids"] = note["ids"]
        found.append(moved(home, block))
    for i, solution in enumerate(list(page.findall(solution_node))):
        home, exercise = page_of(solution), exercises[solution["target_label"]]
        here, there = label(home, f"set-{i}"), label(home, f"solved-{i}")
        statement = exercise.next_node(nodes.section)
        point(statement[-1], command("bookpointer", "Solution", here, there))
        swap(solution)
        solution.attributes.update(
            exercise=(page_of(exercise), exercise["ids"][0]),
            here=there,
        )
        found.append(moved(home, solution))
    return found


def folded_outputs(page: Page, chapter: str) -> list[nodes.Node]:
    found: list[nodes.Node] = []
    for i, output in enumerate(cells.folded_outputs(page)):
        home = page_of(output)
        name = output.parent["prompt_show"].removeprefix("Show ")
        name = "The output" if "code" in name else name[:1].upper() + name[1:]
        here, there = label(home, f"folded-{i}"), label(home, f"unfolded-{i}")
        pointer = command("bookpointer", [nodes.Text(name)], here, there)
        before = output.parent.previous_sibling()
        point(
            before if isinstance(before, nodes.paragraph) else output.parent, pointer
        )
        swap(output)
        block = environment(
            "bookanswer", [nodes.Text(name)], there, here, body=[output]
        )
        found.append(moved(home, block))
    return found
