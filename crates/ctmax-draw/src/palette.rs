//! A look for each symbol that readers with any common colour blindness can tell apart.
//!
//! No set of twenty colours is safe. So the commonest symbols get Okabe and Ito's seven, and the next
//! get Paul Tol's "muted" and "light" schemes, each under its own texture. The end of a sequence is black.

use ctmax_model::Alphabet;

const PLAIN: [&str; 7] =
    ["#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#D55E00"];
const STRIPED: [&str; 9] = [
    "#332288", "#DDCC77", "#882255", "#44AA99", "#CC6677", "#117733", "#88CCEE", "#AA4499",
    "#999933",
];
const DOTTED: [&str; 8] =
    ["#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00"];

/// A thinner part of a bar could not be seen, and joins the rest.
const VISIBLE: f64 = 0.004;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Texture {
    Plain,
    Stripes,
    Dots,
}

/// A colour, and a texture over it.
#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    pub(crate) colour: &'static str,
    pub(crate) texture: Texture,
}

impl Look {
    const END: Self = Self { colour: "#222222", texture: Texture::Plain };
    /// For the symbols that come after all the looks are taken.
    pub const OTHER: Self = Self { colour: "#BBBBBB", texture: Texture::Plain };

    /// The look with this place in the order in which they are handed out.
    pub fn numbered(place: usize) -> Self {
        let all = |colours: &'static [&str], texture| {
            colours.iter().map(move |&colour| Self { colour, texture })
        };
        let mut looks = all(&PLAIN, Texture::Plain)
            .chain(all(&STRIPED, Texture::Stripes))
            .chain(all(&DOTTED, Texture::Dots));
        looks.nth(place).unwrap_or(Self::OTHER)
    }

    /// Whether text on it should be white.
    pub fn is_dark(self) -> bool {
        let channel =
            |at: usize| f64::from(u8::from_str_radix(&self.colour[at..at + 2], 16).unwrap_or(0));
        // Luma, by the weights of Rec. 601.
        0.299 * channel(1) + 0.587 * channel(3) + 0.114 * channel(5) < 128.0
    }
}

/// The looks of one picture's symbols.
pub struct Palette {
    /// The outcomes in the order that legends and bars follow, with the end last.
    order: Vec<(u32, Look)>,
}

/// A part of a bar: its symbol, its look, and its share of the bar.
pub type Part = (u32, Look, f64);

impl Palette {
    /// The palette for symbols that occur so often. A small alphabet keeps its own order.
    pub fn new(alphabet: &Alphabet, totals: &[u64]) -> Self {
        let mut symbols = Vec::from_iter(0..alphabet.own_names().len() as u32);
        if symbols.len() > PLAIN.len() {
            symbols.sort_by_key(|&symbol| std::cmp::Reverse(totals[symbol as usize]));
        }
        let looks = (0..).map(Look::numbered);
        let mut order = Vec::from_iter(symbols.into_iter().zip(looks));
        if let Some(end) = alphabet.edge().filter(|&edge| (edge as usize) < alphabet.outcomes()) {
            order.push((end, Look::END));
        }
        Self { order }
    }

    /// Each look with its label.
    pub fn legend(&self, alphabet: &Alphabet) -> Vec<(String, Look)> {
        let own = self.order.iter().filter(|(_, look)| *look != Look::OTHER);
        let mut legend = Vec::from_iter(own.map(|&(symbol, look)| (alphabet.label(symbol), look)));
        if legend.len() < self.order.len() {
            legend
                .push((format!("{} rarer symbols", self.order.len() - legend.len()), Look::OTHER));
        }
        legend
    }

    /// One symbol's look.
    pub fn look(&self, symbol: u32) -> Look {
        self.order.iter().find(|entry| entry.0 == symbol).map_or(Look::OTHER, |entry| entry.1)
    }

    /// The visible parts of a distribution's bar, from left to right.
    pub fn parts(&self, probabilities: &[f64]) -> Vec<Part> {
        let parts =
            self.order.iter().map(|&(symbol, look)| (symbol, look, probabilities[symbol as usize]));
        parts.filter(|&(.., share)| share >= VISIBLE).collect()
    }
}
