//! The one error type: what went wrong, where, and how to fix it.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Who can mend an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, a file that it names or an argument is wrong. The command exits with 2.
    Input,
    /// The system failed, as when a disk is full. The command exits with 1.
    System,
    /// The run's `Observer` asked it to stop.
    Interrupted,
}

/// A failure. Displaying it shows the offending line and the suggested fix.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    place: Option<Place>,
}

/// A stretch of one line of a named text.
#[derive(Debug, Clone)]
struct Place {
    file: String,
    line: usize,
    excerpt: String,
    marked: Range<usize>,
}

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            message,
            help: None,
            place: None,
        }))
    }

    /// An error in what the user gave.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    /// A failure of the system.
    pub fn system(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::System, message.into())
    }

    /// Adds the suggested fix.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Who can mend it.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The suggested fix.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file and the line (from 1) at fault.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.0
            .place
            .as_ref()
            .map(|place| (place.file.as_str(), place.line))
    }
}

#[doc(hidden)]
impl Error {
    pub fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "the run was interrupted".to_owned())
    }

    pub fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        Self::system(format!("cannot write {}: {cause}", path.display()))
    }

    /// Points at the bytes `span` of `text`, unless the error has a place already.
    pub fn at(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        if self.0.place.is_none() {
            let start = text.floor_char_boundary(span.start);
            let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
            let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
            let end = text.floor_char_boundary(span.end).clamp(start, line_end);
            self.0.place = Some(Place {
                file: file.to_owned(),
                line: 1 + text[..start].matches('\n').count(),
                excerpt: text[line_start..line_end].to_owned(),
                marked: start - line_start..end - line_start,
            });
        }
        self
    }

    /// Points at the bytes `span` of one `line` of a stream, unless the error has a place already.
    pub fn at_line(mut self, file: &str, number: usize, line: &[u8], span: Range<usize>) -> Self {
        const AROUND: usize = 200;
        let start = span.start.min(line.len());
        let end = span.end.clamp(start, line.len().min(start + AROUND));
        let parts = [
            start.saturating_sub(AROUND)..start,
            start..end,
            end..line.len().min(end + AROUND),
        ];
        let [before, marked, after] =
            parts.map(|part| String::from_utf8_lossy(&line[part]).replace(char::is_control, " "));
        self.0.place.get_or_insert_with(|| Place {
            file: file.to_owned(),
            line: number,
            excerpt: format!("{before}{marked}{after}"),
            marked: before.len()..before.len() + marked.len(),
        });
        self
    }

    /// Puts `subject` before the message, unless the error has a place already.
    pub fn about(mut self, subject: &str) -> Self {
        if self.0.place.is_none() && !subject.is_empty() {
            self.0.message = format!("{subject}: {}", self.0.message);
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = Group::with_title(Level::ERROR.primary_title(self.message()));
        if let Some(place) = &self.0.place {
            group = group.element(
                Snippet::source(&place.excerpt)
                    .line_start(place.line)
                    .path(&place.file)
                    .annotation(AnnotationKind::Primary.span(place.marked.clone())),
            );
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(crate::text::printable(help)));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Error {}

/// Help for a misspelt `word`: the nearest of the `known` ones if any is near, and a list of them.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 24;
    let known: Vec<&str> = known.into_iter().collect();
    let word: String = word.to_lowercase().chars().take(64).collect();
    let likeness = |candidate: &str| {
        let candidate: String = candidate.to_lowercase().chars().take(64).collect();
        let shared_start = word.len().min(candidate.len()) >= 3
            && (candidate.starts_with(&word) || word.starts_with(&candidate));
        strsim::normalized_damerau_levenshtein(&word, &candidate).max(if shared_start {
            0.6
        } else {
            0.0
        })
    };
    let nearest = known
        .iter()
        .rev()
        .map(|&k| (likeness(k), k))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let mut list = known[..known.len().min(LISTED)].join(", ");
    if known.len() > LISTED {
        list += &format!(" and {} more", known.len() - LISTED);
    }
    match nearest {
        Some((likeness, nearest)) if likeness > 0.5 => {
            format!("did you mean `{nearest}`? Choose from: {list}")
        }
        Some(_) => format!("choose from: {list}"),
        None => "remove it".to_owned(),
    }
}
