//! Trees in brackets: `(S (NP (DT the) (NN dog)) (VP (VBZ barks)))`. Each tree is a document.

use super::input::Input;
use super::record::{Records, line_length, read_more};
use super::{MAX_DEPTH, Step};
use crate::diagnostic::{Code, Error, Result};
use crate::tree::{Attribute, Extent, Name, NameId, Names, Sink};

#[derive(Clone, Copy, Debug)]
enum Token {
    /// Where the bracket is, and the label.
    Open(u32, u32, u32),
    Close(u32),
    /// One word or several.
    Leaf(u32, u32),
}

enum Scanned {
    Tree(usize),
    Unfinished,
    /// Not closed where the next tree starts.
    Broken(usize),
    TooDeep(usize),
}

pub struct Brackets {
    offset: u64,
    split_labels: bool,
    tokens: Vec<Token>,
    /// Recent labels of up to 16 bytes.
    labels: Vec<(u128, NameId)>,
    in_block_comment: bool,
}

#[inline]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// The end of the label or word at `at`. A backslash escapes a bracket, unless that closes the leaf: `(SYM \)`.
#[inline]
fn word_end(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at += bytes[at..].iter().position(|&byte| is_blank(byte) || byte & !1 == b'(').unwrap_or(bytes.len() - at);
        if at == 0 || bytes[at - 1] != b'\\' || !is_escaped(bytes, at) {
            return at;
        }
        at += 1;
    }
}

#[cold]
fn is_escaped(bytes: &[u8], at: usize) -> bool {
    let follows_escape = bytes[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
    match bytes[at..] {
        [b'(', ..] => follows_escape,
        [b')', next, ..] => follows_escape && !is_blank(next) && next != b'(',
        _ => false,
    }
}

impl Brackets {
    pub fn new(split_labels: bool) -> Self {
        Brackets {
            offset: 0,
            split_labels,
            tokens: Vec::new(),
            labels: vec![(u128::MAX, NameId::TEXT); 1024],
            in_block_comment: false,
        }
    }

    /// Reads one tree, from its `(`, into `tokens`.
    fn scan(&mut self, bytes: &[u8], reads_escapes: bool) -> Scanned {
        self.tokens.clear();
        let word_end = |at: usize| match reads_escapes {
            true => word_end(bytes, at),
            false => {
                at + bytes[at..]
                    .iter()
                    .position(|&byte| is_blank(byte) || byte & !1 == b'(')
                    .unwrap_or(bytes.len() - at)
            }
        };
        let (mut at, mut depth, mut root_label) = (0, 0, &bytes[..0]);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'(' => {
                    let label_start = at + 1 + bytes[at + 1..].iter().take_while(|&&byte| is_blank(byte)).count();
                    let end = word_end(label_start);
                    if depth == 0 {
                        root_label = &bytes[label_start..end];
                    } else if matches!(bytes[at - 1], b'\n' | b'\r')
                        && end < bytes.len()
                        && starts_tree(&bytes[..at], &bytes[label_start..end], root_label)
                    {
                        return Scanned::Broken(at);
                    } else if depth == MAX_DEPTH {
                        return Scanned::TooDeep(at);
                    }
                    let label = if end == label_start { at + 1..at + 1 } else { label_start..end };
                    self.tokens.push(Token::Open(at as u32, label.start as u32, label.end as u32));
                    (at, depth) = (end, depth + 1);
                }
                b')' => {
                    self.tokens.push(Token::Close(at as u32));
                    (at, depth) = (at + 1, depth - 1);
                    if depth == 0 {
                        return Scanned::Tree(at);
                    }
                }
                _ if is_blank(byte) => at += 1,
                _ => {
                    let end = word_end(at);
                    match self.tokens.last_mut() {
                        Some(Token::Leaf(_, leaf_end)) => *leaf_end = end as u32,
                        _ => self.tokens.push(Token::Leaf(at as u32, end as u32)),
                    }
                    at = end;
                }
            }
        }
        Scanned::Unfinished
    }

    #[inline]
    fn label(&mut self, label: &str, names: &mut Names) -> NameId {
        let mut key = [0; 16];
        let Some(start) = key.get_mut(..label.len()) else { return names.intern(Name::element(label)) };
        start.copy_from_slice(label.as_bytes());
        let key = u128::from_le_bytes(key);
        let slot =
            &mut self.labels[((key as u64 ^ (key >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54) as usize];
        if slot.0 != key {
            *slot = (key, names.intern(Name::element(if label.is_empty() { "ROOT" } else { label })));
        }
        slot.1
    }

    fn send(&mut self, text: &str, names: &mut Names, sink: &mut dyn Sink) {
        let base = self.offset;
        let extent = |start: usize, end: usize| Extent::new(base + start as u64, base + end as u64);
        for index in 0..self.tokens.len() {
            match self.tokens[index] {
                Token::Open(at, start, end) => {
                    let (at, start, end) = (at as usize, start as usize, end as usize);
                    let (category, parts) = if self.split_labels {
                        split_label(&text[start..end])
                    } else {
                        (&text[start..end], Vec::new())
                    };
                    let name = self.label(category, names);
                    sink.open(names, name, extent(at, end));
                    for (name, range) in parts {
                        let (name, extent) =
                            (names.intern(Name::attribute(name)), extent(start + range.start, start + range.end));
                        sink.attribute(
                            names,
                            Attribute { name, value: &text[start..end][range], extent, value_extent: extent },
                        );
                    }
                }
                Token::Close(at) => sink.close(extent(at as usize, at as usize + 1)),
                Token::Leaf(start, end) => {
                    let (leaf, extent) = (&text[start as usize..end as usize], extent(start as usize, end as usize));
                    sink.separator();
                    if leaf.bytes().any(|byte| byte == b'\\' || is_blank(byte)) {
                        let words: Vec<&str> =
                            leaf.split(|character| character <= ' ').filter(|word| !word.is_empty()).collect();
                        sink.text(&words.join(" ").replace("\\(", "(").replace("\\)", ")"), extent);
                    } else {
                        sink.text(leaf, extent);
                    }
                }
            }
        }
    }

    /// Passes over white space and comments. Returns an error for anything else before the next `(`.
    fn skip_to_tree(&mut self, input: &mut Input) -> Result<Option<Error>> {
        loop {
            let rest = input.from(self.offset);
            let blank = rest.bytes().take_while(|&byte| is_blank(byte)).count();
            self.offset += blank as u64;
            if !self.in_block_comment && rest[blank..].starts_with('(') || blank == rest.len() && input.is_finished() {
                return Ok(None);
            } else if blank == rest.len() {
                read_more(input, self.offset)?;
                continue;
            }
            let (start, length) = (self.offset, line_length(input, self.offset)?);
            let line = &input.from(start)[..length];
            let was_in_comment = self.in_block_comment || line.starts_with("/*") || line.starts_with("/~*");
            self.in_block_comment = was_in_comment && !line.contains("*/") && !line.contains("*~/");
            if was_in_comment || line.starts_with(['*', '#', ';', '%']) || line.starts_with("//") {
                self.offset += length as u64;
                continue;
            }
            self.offset += line.find('(').unwrap_or(length) as u64;
            return Ok(Some(input.error(
                start,
                if line.starts_with(')') { "this `)` closes no tree" } else { "there is text outside any tree" },
            )));
        }
    }
}

/// Whether a bracket in the first column starts the next tree, although one is still open: it does if it has the
/// kind of label that only roots have, or the root's own after an empty line.
fn starts_tree(before: &[u8], label: &[u8], root_label: &[u8]) -> bool {
    let after_empty_line = [&b"\n\n"[..], b"\n\r\n", b"\r\r"].iter().any(|gap| before.ends_with(gap));
    let is_root_only = matches!(label, b"" | b"ROOT" | b"TOP" | b"S1");
    after_empty_line || is_root_only && label == root_label
}

/// Cuts `NP-SBJ=2-1` into the category and where its attributes are. `-NONE-` and its like stay whole.
fn split_label(label: &str) -> (&str, Vec<(&'static str, std::ops::Range<usize>)>) {
    let Some(category_end) = label.find(['-', '=']).filter(|&end| end > 0 && !label.ends_with(['-', '='])) else {
        return (label, Vec::new());
    };
    let (mut end, mut parts) = (label.len(), Vec::new());
    while let Some(sign) = label[..end]
        .rfind(['-', '='])
        .filter(|&sign| sign + 1 < end && label[sign + 1..end].bytes().all(|byte| byte.is_ascii_digit()))
    {
        let name = if label[sign..].starts_with('-') { "index" } else { "gap" };
        if parts.iter().any(|(known, _)| *known == name) {
            break;
        }
        parts.push((name, sign + 1..end));
        end = sign;
    }
    parts.extend((category_end < end).then_some(("function", category_end + 1..end)));
    parts.reverse();
    // A gapping index is the label's index if it has no other.
    if let Some(gap) =
        parts.iter().position(|(name, _)| *name == "gap").filter(|_| parts.iter().all(|(name, _)| *name != "index"))
    {
        parts.insert(gap, ("index", parts[gap].1.clone()));
    }
    (&label[..category_end], parts)
}

impl Records for Brackets {
    fn advance(&mut self, input: &mut Input, names: &mut Names, sink: &mut dyn Sink) -> Result<Step> {
        if let Some(error) = self.skip_to_tree(input)? {
            return Ok(Step::Skipped(error));
        }
        loop {
            let (text, start) = (input.from(self.offset), self.offset);
            if text.is_empty() {
                return Ok(Step::End);
            }
            let mut scanned = self.scan(text.as_bytes(), true);
            let is_unbalanced =
                matches!(scanned, Scanned::Broken(_)) || matches!(scanned, Scanned::Unfinished) && input.is_finished();
            // A word may also just end in a backslash.
            if is_unbalanced && let whole @ Scanned::Tree(_) = self.scan(text.as_bytes(), false) {
                scanned = whole;
            }
            let length = match scanned {
                // What follows tells whether a bracket is escaped or one too many.
                Scanned::Tree(length)
                    if text[length..].trim_ascii_start().is_empty()
                        && !text[length..].contains('\n')
                        && !input.is_finished() =>
                {
                    None
                }
                Scanned::Tree(length) => {
                    let after = text[length..].trim_start_matches([' ', '\t']);
                    if after.starts_with(')') {
                        self.offset += (text.len() - after.trim_start_matches([')', ' ']).len()) as u64;
                        return Ok(Step::Skipped(
                            input.error(start, "this tree has more `)` than `(`, and is skipped"),
                        ));
                    }
                    self.send(text, names, sink);
                    self.offset += length as u64;
                    return Ok(Step::Document);
                }
                Scanned::TooDeep(at) => {
                    return Err(input.locate(
                        start + at as u64,
                        Error::new(Code::Limit, format!("trees may nest up to {MAX_DEPTH} deep")),
                    ));
                }
                Scanned::Broken(length) => Some(length),
                Scanned::Unfinished => input.is_finished().then(|| next_line_with_tree(text)),
            };
            let Some(length) = length else {
                read_more(input, start)?;
                continue;
            };
            self.offset += length as u64;
            return Ok(Step::Skipped(input.error(start, "this tree lacks a `)`, and is skipped")));
        }
    }

    fn offset(&self) -> u64 {
        self.offset
    }
}

/// Where the first line after the first starts with `(`.
fn next_line_with_tree(text: &str) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text.as_bytes())
        .map(|end| end + 1)
        .find(|&start| text[start..].starts_with('('))
        .unwrap_or(text.len())
}
