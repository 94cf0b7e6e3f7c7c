"""Linked modules behave as modules do, and what cannot be linked is refused."""

import re
from importlib.resources import files

import pytest

from irsgeo.report.script_linker import link_modules

SHARED = "const own = 2;\nexport const runs = [];\nexport function twice(x) { return own * x; }"


def linked(folder, main, **others):
    (folder / "app").mkdir()
    (folder / "app" / "main.js").write_text(main)
    for name, source in others.items():
        (folder / f"{name}.js").write_text(source)
    return link_modules("app/main.js", folder)


def test_each_module_runs_once_after_its_imports_in_its_own_scope(chromium, tmp_path):
    script = linked(
        tmp_path,
        'import { Six } from "../six.js";\nimport {\n  runs,\n  twice,\n} from "../common.js";\n'
        "const own = 5;\nwindow.result = [runs, twice(own), new Six().value, typeof hidden];",
        six='import { runs, twice } from "./common.js";\nconst hidden = 3;\nruns.push("six");\n'
        "export class Six { value = twice(hidden); } // no line end",
        common=SHARED + '\nruns.push("shared");',
    )
    page = chromium.new_page()
    page.add_script_tag(content=script)
    assert page.evaluate("result") == [["shared", "six"], 10, 6, "undefined"]
    page.close()


@pytest.mark.parametrize(
    ("main", "complaint"),
    [
        ('import { own } from "../common.js";', "does not export"),
        ('import { twice as double } from "../common.js";', "does not export"),
        ('import * as shared from "../common.js";', "cannot be linked"),
        ("export let changing = 1;", "cannot be linked"),
        ("export default 1;", "cannot be linked"),
        ('import { a } from "./main.js";\nexport const a = 1;', "cycle"),
    ],
)
def test_what_cannot_be_linked_is_refused(tmp_path, main, complaint):
    with pytest.raises(ValueError, match=complaint):
        linked(tmp_path, main, common=SHARED)


@pytest.mark.parametrize("package", ["report", "batch"])
def test_every_script_is_reached_from_its_page(package):
    reached = re.findall(r"assets/(\w+\.js)\"] =", link_modules(f"{package}/assets/main.js"))
    scripts = {file.name for file in (files("irsgeo") / package / "assets").glob("*.js")}
    assert scripts - set(reached) <= {"folium_support.js"}
