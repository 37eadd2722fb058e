//! Symbols' names, their order, and how to show them safely.

use ctmax_host::{Result, bail, error};

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use crate::Edges;

/// The symbols' names, in order. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Alphabet(Arc<Names>);

#[derive(Clone, Debug)]
struct Names {
    ordered: Vec<String>,
    index: HashMap<String, u32>,
    single_characters: bool,
    /// Unless it is `Skip`, the last symbol is the edge.
    edges: Edges,
    /// The cut points by which numbers became these symbols.
    cuts: Option<Vec<f64>>,
}

/// What stands between the symbols of a context whose names are longer than a character.
const ARROW: &str = " → ";

impl Alphabet {
    /// The given symbols in the given order.
    pub fn new(ordered: Vec<String>) -> Result<Self> {
        let mut index = HashMap::with_capacity(ordered.len());
        for (position, name) in ordered.iter().enumerate() {
            if name.is_empty() {
                bail!(Usage, "the alphabet has an empty symbol; remove it, or a stray comma");
            }
            if index.insert(name.clone(), position as u32).is_some() {
                bail!(Usage, "the alphabet lists '{}' twice; list each symbol once", escape(name));
            }
        }
        let single_characters = ordered.iter().all(|name| name.chars().count() == 1);
        let names = Names { ordered, index, single_characters, edges: Edges::Skip, cuts: None };
        Ok(Self(Arc::new(names)))
    }

    /// The distinct `names`: numbers first, by value, and then the rest by code point.
    pub fn sorted(names: impl IntoIterator<Item = String>) -> Result<Self> {
        let number = |name: &str| name.parse::<f64>().ok().filter(|value| value.is_finite());
        let mut keyed: Vec<_> = names.into_iter().map(|name| (number(&name), name)).collect();
        // Among characters a digit is no number, so that text sorts as its bytes do.
        let characters = keyed.iter().all(|(_, name)| name.chars().count() == 1);
        keyed.sort_by(|(a, first), (b, second)| {
            let by_value = match (a, b) {
                _ if characters => Ordering::Equal,
                (Some(a), Some(b)) => a.total_cmp(b),
                _ => b.is_some().cmp(&a.is_some()),
            };
            by_value.then_with(|| first.cmp(second))
        });
        keyed.dedup_by(|a, b| a.1 == b.1);
        Self::new(keyed.into_iter().map(|(_, name)| name).collect())
    }

    /// The symbols of all `parts`, which have no edge: in the order of one that has them all, or sorted.
    pub fn union(parts: &[&Self]) -> Result<Self> {
        if parts.iter().any(|part| Some(part.cuts()) != parts.first().map(|first| first.cuts())) {
            bail!(
                Input,
                "the inputs are binned by different cuts; give them the same cut points as {BINS}"
            );
        }
        let has_all = |whole: &&&Self| parts.iter().all(|part| part.mapping_into(whole).is_ok());
        match parts.iter().find(has_all) {
            Some(&whole) => Ok(whole.clone()),
            None => Self::sorted(parts.iter().flat_map(|part| part.names()).cloned()),
        }
    }

    /// The symbols `0` to `size − 1`.
    pub fn numbered(size: usize) -> Self {
        Self::new((0..size).map(|number| number.to_string()).collect()).expect("numbers differ")
    }

    /// The same symbols, as the bins between these rising cut points.
    #[must_use]
    pub fn with_cuts(mut self, cuts: Vec<f64>) -> Self {
        Arc::make_mut(&mut self.0).cuts = Some(cuts);
        self
    }

    /// The cut points by which numbers became these symbols.
    pub fn cuts(&self) -> Option<&[f64]> {
        self.0.cuts.as_deref()
    }

    /// The user's symbols, and after them an edge symbol if `edges` needs one.
    #[must_use]
    pub fn with_edges(&self, edges: Edges) -> Self {
        if edges == self.0.edges {
            return self.clone();
        }
        let mut names = self.own_names().to_vec();
        if edges != Edges::Skip {
            // One character keeps an alphabet of characters so.
            let mut labels = "$#§¤".chars().chain('\u{2500}'..).map(String::from);
            let unused = labels.find(|label| !names.contains(label));
            names.push(unused.unwrap_or_else(|| "(edge)".to_owned()));
        }
        let mut alphabet = Self::new(names).expect("the label is new").ending_in_edge(edges);
        Arc::make_mut(&mut alphabet.0).cuts.clone_from(&self.0.cuts);
        alphabet
    }

    /// The same names, of which the last is the edge unless `edges` is `Skip`.
    #[must_use]
    pub fn ending_in_edge(mut self, edges: Edges) -> Self {
        Arc::make_mut(&mut self.0).edges = edges;
        self
    }

    /// How the ends of sequences are modelled.
    pub fn edges(&self) -> Edges {
        self.0.edges
    }

    /// The symbol that stands before a sequence and perhaps after it. It is the last.
    #[inline]
    pub fn edge(&self) -> Option<u32> {
        (self.0.edges != Edges::Skip).then(|| self.size() as u32 - 1)
    }

    /// The number of symbols, the edge included. A split node has this many children.
    #[inline]
    pub fn size(&self) -> usize {
        self.0.ordered.len()
    }

    /// The user's own symbols, without the edge. Only their children of a node can split further.
    pub fn own_names(&self) -> &[String] {
        &self.names()[..self.size() - usize::from(self.edge().is_some())]
    }

    /// The number of symbols that can come next, which are the first so many.
    pub fn outcomes(&self) -> usize {
        self.size() - usize::from(self.0.edges == Edges::Start)
    }

    /// All names, in order.
    pub fn names(&self) -> &[String] {
        &self.0.ordered
    }

    /// One symbol's name.
    pub fn name(&self, symbol: u32) -> &str {
        &self.0.ordered[symbol as usize]
    }

    /// The symbol with this name.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.0.index.get(name).copied()
    }

    /// The symbol with this name, or an error that lists the alphabet.
    pub fn require(&self, name: &str) -> Result<u32> {
        self.find(name).ok_or_else(|| {
            let name = escape(name);
            let known = self.summary();
            error!(Input, "the symbol '{name}' is not in the alphabet ({known}); correct it, or add it to {ALPHABET}")
        })
    }

    /// For each of our symbols, its index in `other`.
    pub fn mapping_into(&self, other: &Self) -> Result<Vec<u32>> {
        let own = self.own_names().iter().map(|name| other.require(name));
        let edge = self.edge().and(other.edge());
        own.chain(edge.map(Ok)).collect()
    }

    /// Whether every name is one character.
    pub fn is_characters(&self) -> bool {
        self.0.single_characters
    }

    /// The symbols of a typed context, oldest first. Arrows or spaces part names that are longer
    /// than a character, and `λ` is the empty context unless it is a symbol.
    pub fn split_context(&self, text: &str) -> Vec<String> {
        let spaced = !self.is_characters() || (self.find(" ").is_none() && text.contains(' '));
        if self.find(text).is_some() {
            vec![text.to_owned()]
        } else if text == "λ" {
            Vec::new()
        } else if text.contains(ARROW) && self.find("→").is_none() {
            text.split(ARROW).map(|name| name.trim().to_owned()).collect()
        } else if spaced {
            text.split_whitespace().map(str::to_owned).collect()
        } else {
            text.chars().map(String::from).collect()
        }
    }

    /// The context whose symbols have these names, oldest first.
    pub fn context(&self, names: &[String]) -> Result<Vec<u32>> {
        names.iter().rev().map(|name| self.require(name)).collect()
    }

    /// The names of a context's symbols, oldest first.
    pub fn context_names(&self, context: &[u32]) -> Vec<&str> {
        context.iter().rev().map(|&symbol| self.name(symbol)).collect()
    }

    /// A context as one string, oldest symbol first, with names as they are.
    pub fn context_text(&self, context: &[u32]) -> String {
        self.context_names(context).join(if self.is_characters() { "" } else { " " })
    }

    /// A symbol for people, as what comes next. It is as typed, but for what would not show.
    pub fn label(&self, symbol: u32) -> String {
        if Some(symbol) == self.edge() {
            return "⟨end⟩".to_owned();
        }
        let name = escape(self.name(symbol));
        if name.starts_with(' ') || name.ends_with(' ') { name.replace(' ', "␣") } else { name }
    }

    /// A symbol for people, as part of a context.
    pub fn past_label(&self, symbol: u32) -> String {
        if Some(symbol) == self.edge() { "⟨start⟩".to_owned() } else { self.label(symbol) }
    }

    /// What stands between the symbols of a context, for people.
    pub fn joint(&self) -> &'static str {
        if self.is_characters() && self.edge().is_none() { "" } else { ARROW }
    }

    /// A context for people, oldest symbol first. The empty one is `λ`.
    pub fn context_label(&self, context: &[u32]) -> String {
        if context.is_empty() {
            return "λ".to_owned();
        }
        let labels = context.iter().rev().map(|&symbol| self.past_label(symbol));
        Vec::from_iter(labels).join(self.joint())
    }

    /// The first few symbols, for a message.
    pub fn summary(&self) -> String {
        const SHOWN: usize = 24;
        let own = self.own_names().len();
        let labels = Vec::from_iter((0..own.min(SHOWN)).map(|symbol| self.label(symbol as u32)));
        let between = if labels.iter().any(|label| label.contains(' ')) { ", " } else { " " };
        labels.join(between) + if own > SHOWN { " …" } else { "" }
    }
}

impl PartialEq for Alphabet {
    fn eq(&self, other: &Self) -> bool {
        self.names() == other.names() && self.edges() == other.edges()
    }
}

/// Splits an option's symbols at commas if it has any, and into characters otherwise.
pub fn split_symbols(text: &str) -> Vec<String> {
    if text.contains(',') {
        // A final comma is how to write one symbol of several characters.
        let names = text.strip_suffix(',').unwrap_or(text).split(',');
        names
            .map(|name| if name.trim().is_empty() { name } else { name.trim() }.to_owned())
            .collect()
    } else {
        text.chars().map(String::from).collect()
    }
}

/// Spells out the characters that would act on a terminal or page rather than show on it.
pub fn escape(text: &str) -> String {
    if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return text.to_owned();
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let invisible = matches!(character,
            '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
            | '\u{61c}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
        if character.is_control() || invisible {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value_before_words() {
        let alphabet = Alphabet::sorted(split_symbols("b,10,-1,2,a,2,nan")).unwrap();
        assert_eq!(alphabet.names(), ["-1", "2", "10", "a", "b", "nan"]);
    }

    #[test]
    fn labels_cannot_drive_a_terminal() {
        let alphabet = Alphabet::new(split_symbols("\u{1b}\n \u{202e}")).unwrap();
        assert_eq!(alphabet.context_label(&[3, 2, 1, 0]), r"\u{1b}\n␣\u{202e}");
    }

    #[test]
    fn repeated_symbols_are_refused() {
        assert!(Alphabet::new(split_symbols("010")).unwrap_err().to_string().contains("'0' twice"));
    }
}
