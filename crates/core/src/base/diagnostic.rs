//! Messages that point at a place in a source text.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::Serialize;
use serde_json::json;

/// More warnings of one kind than this would only hide the first.
pub(crate) const MAX_WARNINGS: usize = 10;

/// The text of a formula or an automaton, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
    /// The likely slips that a parser saw in the text, and that its tree does not show.
    slips: Arc<[Diagnostic]>,
    /// Spans go on into these, as if each came one byte after the text before it.
    imports: Arc<[Source]>,
}

impl Source {
    /// A source called `name`, usually its path.
    pub fn new(name: &str, text: &str) -> Source {
        let text = text.trim_start_matches('\u{feff}');
        Source {
            name: name.into(),
            text: text.into(),
            slips: Arc::default(),
            imports: Arc::default(),
        }
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text at `span`, or nothing if that is no place in it.
    pub(crate) fn slice(&self, span: Span) -> &str {
        let (source, span) = self.locate(span);
        source.text.get(span.start..span.end).unwrap_or("")
    }

    /// This file and then its imports, each with the offset of its spans.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&Source, usize)> {
        [self].into_iter().chain(&*self.imports).scan(0, |next, file| {
            Some((file, std::mem::replace(next, *next + file.text.len() + 1)))
        })
    }

    /// The file that `span` is in, and the place in that.
    fn locate(&self, span: Span) -> (&Source, Span) {
        let found = self.files().find(|(file, offset)| span.start <= offset + file.text.len());
        found.map_or((self, span), |(file, offset)| {
            (file, Span::from(span.start - offset..span.end.saturating_sub(offset)))
        })
    }

    pub(crate) fn with_imports(&self, imports: Vec<Source>) -> Source {
        Source { imports: imports.into(), ..self.clone() }
    }

    /// Where `span` starts, both from 1.
    pub(crate) fn line_and_column(&self, span: Span) -> (usize, usize) {
        let (source, span) = self.locate(span);
        let before = &source.text[..span.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    pub(crate) fn with_slips(&self, mut slips: Vec<Diagnostic>) -> Source {
        slips.truncate(MAX_WARNINGS);
        Source { slips: slips.into(), ..self.clone() }
    }

    pub(crate) fn slips(&self) -> &[Diagnostic] {
        &self.slips
    }
}

impl From<&str> for Source {
    fn from(text: &str) -> Source {
        Source::new("<text>", text)
    }
}

/// A range of bytes in a [`Source`]. The default is no place, for what a translation made.
///
/// All spans are equal, so that syntax trees compare by what they say.
#[derive(Clone, Copy, Debug, Default, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn is_nowhere(self) -> bool {
        self.end == 0
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Span {
        Span { start: range.start, end: range.end }
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}

/// A warning, or the content of an [`Error`](crate::Error): a message, its place and hints.
///
/// It displays as a report of several lines that shows the place underlined.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    place: Option<(Source, Span)>,
    helps: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Note,
    Warning,
    Error,
}

impl Diagnostic {
    /// A warning with no place.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Warning,
            message: message.into(),
            place: None,
            helps: Vec::new(),
        }
    }

    /// A remark that needs no action, with no place.
    pub fn note(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Note, ..Diagnostic::warning(message) }
    }

    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, ..Diagnostic::warning(message) }
    }

    /// Adds a hint on what to do.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.helps.push(help.into());
        self
    }

    /// Sets the place. One that is already there stays, since the innermost is the most exact.
    #[must_use]
    pub(crate) fn at(mut self, source: &Source, span: Span) -> Diagnostic {
        let (source, span) = source.locate(span);
        if self.place.is_none()
            && !span.is_nowhere()
            && source.text.get(span.start..span.end).is_some()
        {
            self.place = Some((source.clone(), span));
        }
        self
    }

    /// The first line of the report, without the place and the hints.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and the column of the place, both from 1.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.place.as_ref().map(|(source, span)| source.line_and_column(*span))
    }

    /// Its parts, for an editor: the place is the source's name and a range of its bytes.
    #[doc(hidden)]
    pub fn to_json(&self) -> String {
        let Diagnostic { severity, message, place, helps } = self;
        let place = place.as_ref().map(
            |(source, span)| json!({"source": source.name(), "start": span.start, "end": span.end}),
        );
        json!({"severity": severity, "message": message, "place": place, "helps": helps})
            .to_string()
    }

    /// The report with the colours of a terminal.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let level = match self.severity {
            Severity::Note => Level::NOTE,
            Severity::Warning => Level::WARNING,
            Severity::Error => Level::ERROR,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some((source, span)) = &self.place {
            let mark = AnnotationKind::Primary.span(span.start..span.end);
            group =
                group.element(Snippet::source(source.text()).path(source.name()).annotation(mark));
        }
        for help in &self.helps {
            group = group.element(Level::HELP.message(help));
        }
        renderer.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

/// The start of `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = name.chars().count();
    // The distance takes quadratic time, and nobody types so long a name.
    if length > 200 {
        return None;
    }
    let tolerance = length.div_ceil(3).min(length.saturating_sub(1));
    let name = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
