//! A leaf's path through several streams → what it requires of each, as values and in words.

use ctmax_draw::labels::{clipped, short_label};
use ctmax_model::{Alphabet, Role, Series, escape};
use ctmax_select::lattice::range_of_part;

use super::{Condition, role_of};

type Path = [(usize, u32)];

pub(super) struct Wording<'a> {
    own: &'a Alphabet,
    /// Each with its alphabet, which has the edge if there is one.
    sides: Vec<(&'a Series, Alphabet)>,
}

/// The values that a path takes in one stream, level after level.
fn values_in(path: &Path, stream: usize) -> Vec<u32> {
    path.iter().filter(|step| step.0 == stream).map(|&(_, value)| value).collect()
}

fn names(alphabet: &Alphabet, context: &[u32]) -> Vec<String> {
    alphabet.context_names(context).into_iter().map(String::from).collect()
}

/// The least and the greatest number in the part that some halvings lead to.
fn bounds(side: &Series, parts: &[u32]) -> [u32; 2] {
    let range = range_of_part(side.alphabet.size(), parts.len(), parts[parts.len() - 1]);
    [range.start as u32, range.end as u32 - 1]
}

impl<'a> Wording<'a> {
    pub fn new(own: &'a Alphabet, sides: &'a [Series]) -> Self {
        let sides = sides.iter().map(|side| (side, side.alphabet.with_edges(own.edges())));
        Self { own, sides: sides.collect() }
    }

    /// The sides that a path splits on, with their values.
    fn used(&self, path: &Path) -> impl Iterator<Item = (&Series, &Alphabet, Vec<u32>)> {
        let all = self
            .sides
            .iter()
            .zip(1..)
            .map(move |((side, alphabet), stream)| (*side, alphabet, values_in(path, stream)));
        all.filter(|(.., values)| !values.is_empty())
    }

    pub fn context(&self, path: &Path) -> Vec<String> {
        names(self.own, &values_in(path, 0))
    }

    pub fn conditions(&self, path: &Path) -> Vec<Condition> {
        let conditions = self.used(path).map(|(side, alphabet, values)| Condition {
            name: side.name.clone(),
            role: role_of(side),
            values: match side.role {
                Role::Numbers => {
                    bounds(side, &values).map(|place| alphabet.name(place).to_owned()).into()
                }
                Role::Labels | Role::Lagged => names(alphabet, &values),
            },
        });
        conditions.collect()
    }

    pub fn description(&self, path: &Path) -> String {
        let own = values_in(path, 0);
        let own = (!own.is_empty()).then(|| format!("last {}", short_label(self.own, &own)));
        let sides = self.used(path).map(|(side, alphabet, values)| {
            let name = clipped(&escape(&side.name));
            match side.role {
                Role::Lagged => format!("last {name} {}", short_label(alphabet, &values)),
                Role::Labels => format!("{name} {}", clipped(&alphabet.label(values[0]))),
                Role::Numbers => match bounds(side, &values).map(|place| alphabet.label(place)) {
                    [least, greatest] if least == greatest => format!("{name} {least}"),
                    [least, greatest] => format!("{name} {least} to {greatest}"),
                },
            }
        });
        own.into_iter()
            .chain(sides)
            .reduce(|all, next| all + ", " + &next)
            .unwrap_or_else(|| "always".to_owned())
    }
}
