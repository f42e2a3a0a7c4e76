//! A walk through JSON that knows its place in the file and builds no tree, so that memory does not follow the file.

use std::borrow::Cow;
use std::ops::Range;

use jsonc_parser::Scanner;
use jsonc_parser::tokens::Token;

use super::lines::Piece;
use super::record::Record;
use super::{MAX_DEPTH, ends_early, too_deep};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::Source;

const HELP: &str = "look for a missing comma, quote or bracket here or just before";

pub(super) struct Json<'a> {
    source: &'a Source,
    scanner: Scanner<'a>,
    /// The offset in the file at which the scanner's text starts.
    offset: usize,
    /// The next token. `passed` is the offset of the end of the token before it.
    token: Option<Token<'a>>,
    passed: usize,
    depth: usize,
}

impl<'a> Json<'a> {
    /// Starts a walk through `text`, which stands for as many bytes of the file from `offset` on.
    pub fn new(source: &'a Source, offset: usize, text: &'a str) -> Result<Self> {
        let scanner = Scanner::new(text, &Default::default());
        let mut json = Self {
            source,
            scanner,
            offset,
            token: None,
            passed: offset,
            depth: 0,
        };
        json.advance()?;
        Ok(json)
    }

    /// Returns the place of the next token.
    pub fn span(&self) -> Range<usize> {
        self.offset + self.scanner.token_start()..self.offset + self.scanner.token_end()
    }

    pub fn at_object(&self) -> bool {
        self.token == Some(Token::OpenBrace)
    }

    pub fn at_list(&self) -> bool {
        self.token == Some(Token::OpenBracket)
    }

    fn advance(&mut self) -> Result<()> {
        self.passed = self.span().end;
        loop {
            self.token = self.scanner.scan().map_err(|error| {
                let span = self.offset + error.range().start..self.offset + error.range().end;
                self.source
                    .error(span, format!("not valid JSON: {}", error.kind()))
                    .with_help(HELP)
            })?;
            if !matches!(
                self.token,
                Some(Token::CommentLine(_) | Token::CommentBlock(_))
            ) {
                return Ok(());
            }
        }
    }

    fn expected(&self, wanted: &str) -> Error {
        if self.token.is_none() {
            return ends_early(self.source, self.passed, wanted);
        }
        let token = Piece::new(self.source, &self.source.text[self.span()]);
        token.is_not(wanted).with_help(HELP)
    }

    fn pass(&mut self, token: &Token, wanted: &str) -> Result<()> {
        if self.token.as_ref() == Some(token) {
            self.advance()
        } else {
            Err(self.expected(wanted))
        }
    }

    fn sequence(
        &mut self,
        [open, close]: [Token; 2],
        wanted: &str,
        mut each: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep(self.source, self.span().start));
        }
        self.pass(&open, wanted)?;
        self.depth += 1;
        while self.token.as_ref() != Some(&close) {
            each(self)?;
            if self.token.as_ref() != Some(&close) {
                self.pass(&Token::Comma, "a comma or a closing bracket")?;
            }
        }
        self.depth -= 1;
        self.advance()
    }

    /// Passes a list. `each` must pass one item.
    pub fn list(&mut self, each: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let brackets = [Token::OpenBracket, Token::CloseBracket];
        self.sequence(brackets, "a list in `[ ]`", each)
    }

    /// Passes an object. `each` is given a key, and must pass its value.
    pub fn object(&mut self, mut each: impl FnMut(&mut Self, &str) -> Result<()>) -> Result<()> {
        let braces = [Token::OpenBrace, Token::CloseBrace];
        self.sequence(braces, "an object in `{ }`", |json| {
            let Some(Token::String(key)) = json.token.clone() else {
                return Err(json.expected("a key in quotes"));
            };
            json.advance()?;
            json.pass(&Token::Colon, "a colon")?;
            each(json, &key)
        })
    }

    /// Passes a value of any kind, and gives its place.
    pub fn skip(&mut self) -> Result<Range<usize>> {
        let start = self.span().start;
        match self.token {
            Some(Token::OpenBrace) => self.object(|json, _| json.skip().map(drop)),
            Some(Token::OpenBracket) => self.list(|json| json.skip().map(drop)),
            Some(Token::String(_) | Token::Number(_) | Token::Boolean(_) | Token::Null) => {
                self.advance()
            }
            _ => Err(self.expected("a value")),
        }?;
        Ok(start..self.passed)
    }

    /// Passes a value of any kind, and gives it as text. The text of `null` or `NaN` is empty.
    pub fn value(&mut self) -> Result<(Cow<'a, str>, Range<usize>)> {
        let first = self.token.clone();
        let span = self.skip()?;
        let text = match first {
            Some(Token::String(text)) => text,
            Some(Token::Null | Token::Number("NaN")) => "".into(),
            // To Python, 1.0 and 1 are the same node.
            Some(Token::Number(number)) => number.strip_suffix(".0").unwrap_or(number).into(),
            _ => self.source.text[span.clone()]
                .split_whitespace()
                .collect::<String>()
                .into(),
        };
        Ok((text, span))
    }

    /// Passes an object, and gives its members as attributes.
    pub fn record(&mut self) -> Result<Record> {
        let mut record = Record::new(self.span());
        self.object(|json, key| json.add_to(&mut record, key))?;
        Ok(record)
    }

    /// Passes a value, and adds it to `record` as the attribute `key`.
    pub fn add_to(&mut self, record: &mut Record, key: &str) -> Result<()> {
        let (value, span) = self.value()?;
        record.add(key, &value, span);
        Ok(())
    }

    /// Checks that nothing follows.
    pub fn end(self) -> Result<()> {
        if self.token.is_some() {
            Err(self.expected("nothing more"))
        } else {
            Ok(())
        }
    }
}
