// An editor of one text, which underlines what the engine says about it.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { Compartment, EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { changes } from "../bench";
import { h } from "../dom";
import type { Text } from "../engine/protocol";
import type { Job } from "../job";
import { placeIn } from "../widgets/messages";
import { colours, ltlf, wfo } from "./language";

export class Editor {
  readonly element = h("div", { class: "editor" });
  private readonly view: EditorView;
  private readonly language = new Compartment();
  private readonly hasOtherLanguage = changes();
  private readonly hasOtherMessages = changes();
  private shown: Text = { name: "", text: "" };

  /** With no `edited`, the text can only be read. */
  constructor(label: string, hint = "", edited?: (text: string) => void) {
    const listener = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged || state.doc.toString() === this.shown.text) return;
      this.shown = { ...this.shown, text: state.doc.toString() };
      edited?.(this.shown.text);
    });
    const extensions = [
      [lineNumbers(), history(), bracketMatching(), colours, placeholder(hint), listener],
      // Tab is not among these, so it leaves the editor.
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorState.readOnly.of(!edited),
      this.language.of(wfo),
    ];
    this.view = new EditorView({ parent: this.element, extensions });
    addEventListener("reveal", ({ detail: { source, from, to } }) => {
      if (source !== this.shown.name || to > this.view.state.doc.length) return;
      this.view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
      this.view.focus();
    });
  }

  show(text: Text, isLtlf = text.name.endsWith(".ltlf")): void {
    const isNew = text.text !== this.shown.text;
    this.shown = text;
    if (isNew) {
      const changes = { from: 0, to: this.view.state.doc.length, insert: text.text };
      this.view.dispatch({ changes, selection: { anchor: 0 } });
      this.view.scrollDOM.scrollTop = 0;
    }
    if (this.hasOtherLanguage(isLtlf)) {
      this.view.dispatch({ effects: this.language.reconfigure(isLtlf ? ltlf : wfo) });
    }
  }

  /** Underlines the messages of those jobs that have read the present text. */
  underline(jobs: Job[]): void {
    const { shown } = this;
    const isCurrent = (job: Job) =>
      job.texts.some(({ name, text }) => name === shown.name && text === shown.text);
    const messages = jobs.filter(isCurrent).flatMap((job) => job.messages);
    if (!this.hasOtherMessages(...messages)) return;
    const marks = messages.flatMap((it): Diagnostic[] => {
      const place = placeIn(shown, it);
      const severity = it.severity === "note" ? "info" : it.severity;
      const message = [it.message, ...it.helps].join("\n");
      return place ? [{ from: place.from, to: place.to, severity, message }] : [];
    });
    this.view.dispatch(setDiagnostics(this.view.state, marks));
  }
}
