// Puts the page together. Parts are brought up to date in the order in which they are made.

import "@fontsource-variable/inter/wght.css";
import "./styles/base.css";
import "./styles/panes.css";
import "./styles/views.css";
import { Bench } from "./bench";
import { h } from "./dom";
import { started } from "./engine/load";
import { banner } from "./panes/banner";
import { queryPane } from "./panes/query";
import { wordsPane } from "./panes/words";
import { compareView } from "./views/compare";
import { fileView } from "./views/file";
import { pictureView } from "./views/picture";
import { checkView, explainView, monoidView } from "./views/reports";
import { runView } from "./views/run";
import { syntaxView } from "./views/syntax";
import { Tabs } from "./views/tabs";
import { translateView } from "./views/translate";

await started;
const bench = new Bench();
const inputs = h("div", { class: "inputs" }, queryPane(bench), wordsPane(bench));
const tabs = new Tabs(bench);
const theory = [runView, pictureView, checkView, monoidView, translateView, compareView];
for (const view of [...theory, explainView, fileView, syntaxView]) tabs.add(view(bench));
document.body.append(banner(bench), h("main", {}, inputs, tabs.element));
