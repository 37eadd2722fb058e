//! What the SVG pictures are drawn with: text, lines, bars and legends. It escapes all text.

use ctmax_model::Alphabet;
use unicode_width::UnicodeWidthStr;

use crate::labels::clipped;
use crate::markup;
use crate::palette::{Look, Palette, Texture};

/// The colour of text.
pub const INK: &str = "#222";
/// The colour of headings and notes.
pub const FAINT: &str = "#666";
/// The room around a picture.
pub const MARGIN: f64 = 16.0;

/// The height of a line of text or of a row, and of a bar in a row.
pub const ROW: f64 = 20.0;
const BAR_HEIGHT: f64 = 15.0;

/// The advance of one column of 13-pixel monospaced type, and how far its middle is above its baseline.
const GLYPH: f64 = 7.85;
const MIDDLE: f64 = 4.5;

const TEXTURES: &str = "<defs>\
<pattern id=\"stripes\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\" patternTransform=\"rotate(45)\">\
<rect width=\"2\" height=\"6\" fill=\"white\" opacity=\"0.6\"/></pattern>\
<pattern id=\"dots\" width=\"5\" height=\"5\" patternUnits=\"userSpaceOnUse\">\
<circle cx=\"2.5\" cy=\"2.5\" r=\"1\" opacity=\"0.55\"/></pattern></defs>";

/// How wide some text is when drawn.
pub fn text_width(text: &str) -> f64 {
    text.width() as f64 * GLYPH
}

/// A place on the canvas. Text and bars are centred on its height.
#[derive(Clone, Copy)]
pub struct Point {
    /// From the left.
    pub x: f64,
    /// From the top.
    pub y: f64,
}

/// The place at these coordinates.
pub fn at(x: f64, y: f64) -> Point {
    Point { x, y }
}

/// Which part of a text lies at its place.
#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    /// Its left end.
    Start,
    /// Its middle.
    Middle,
    /// Its right end.
    End,
}

/// A picture that is being drawn. It grows to hold what is put on it.
#[derive(Default)]
pub struct Canvas {
    body: String,
    /// How far what is drawn reaches.
    right: f64,
    bottom: f64,
}

impl Canvas {
    fn reach(&mut self, Point { x, y }: Point) {
        self.right = self.right.max(x);
        self.bottom = self.bottom.max(y);
    }

    /// Adds a line of text.
    pub fn text(&mut self, Point { x, y }: Point, anchor: Anchor, colour: &str, text: &str) {
        if text.is_empty() {
            return;
        }
        let (anchor, overhang) = match anchor {
            Anchor::Start => ("start", 1.0),
            Anchor::Middle => ("middle", 0.5),
            Anchor::End => ("end", 0.0),
        };
        self.reach(at(x + overhang * text_width(text), y + ROW / 2.0));
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\" fill=\"{colour}\">{}</text>\n",
            y + MIDDLE,
            markup(text)
        );
    }

    /// Adds a heading.
    pub fn bold(&mut self, from: Point, text: &str) {
        self.shape("<g font-weight=\"bold\">");
        self.text(from, Anchor::Start, INK, text);
        self.shape("</g>");
    }

    /// Adds a line of text that reads upwards.
    pub fn upright(&mut self, from: Point, text: &str) {
        let reach = self.right.max(from.x + ROW / 2.0);
        self.shape(&format!("<g transform=\"rotate(-90 {:.1} {:.1})\">", from.x, from.y));
        self.text(from, Anchor::Start, INK, text);
        self.shape("</g>");
        self.right = reach;
    }

    /// Adds a square of a heat map, from pale at a `shade` of 0 to dark blue at 1. It shows `title`
    /// under the pointer.
    pub fn tile(&mut self, middle: Point, shade: f64, title: &str) {
        const SIDE: f64 = ROW - 1.0;
        self.reach(at(middle.x + ROW / 2.0, middle.y + ROW / 2.0));
        let [red, green, blue] = [(238.0, 0.0), (238.0, 72.0), (238.0, 130.0)]
            .map(|(pale, dark): (f64, f64)| (pale + shade * (dark - pale)).round());
        self.body += &format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{SIDE}\" height=\"{SIDE}\" fill=\"rgb({red},{green},{blue})\"><title>{}</title></rect>\n",
            middle.x - SIDE / 2.0,
            middle.y - SIDE / 2.0,
            markup(title)
        );
    }

    /// Adds an element that holds no users' text.
    pub fn shape(&mut self, element: &str) {
        self.body += element;
        self.body += "\n";
    }

    /// Adds an SVG path, with these attributes.
    pub fn line(&mut self, path: &str, style: &str) {
        self.shape(&format!("<path d=\"{path}\" fill=\"none\" {style}/>"));
    }

    /// A box as high as a bar, which shows `title` under the pointer.
    pub fn block(&mut self, Point { x, y }: Point, width: f64, look: Look, title: &str) {
        self.reach(at(x + width, y + ROW / 2.0));
        let texture = match look.texture {
            Texture::Plain => None,
            Texture::Stripes => Some("url(#stripes)"),
            Texture::Dots => Some("url(#dots)"),
        };
        for fill in [look.colour].into_iter().chain(texture) {
            self.body += &format!(
                "<rect x=\"{x:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"{BAR_HEIGHT}\" fill=\"{fill}\"><title>{}</title></rect>\n",
                y - BAR_HEIGHT / 2.0,
                markup(title)
            );
        }
    }

    /// A distribution as a bar. A part that no legend names carries its label, where that fits.
    pub fn bar(
        &mut self,
        mut from: Point,
        width: f64,
        colours: (&Palette, &Alphabet),
        probabilities: &[f64],
    ) {
        let (palette, alphabet) = colours;
        self.block(
            from,
            width,
            Look { colour: "#f0f0f0", texture: Texture::Plain },
            "other symbols",
        );
        if probabilities.is_empty() {
            return;
        }
        for (symbol, look, share) in palette.parts(probabilities) {
            let label = alphabet.label(symbol);
            let length = share * width;
            self.block(from, length, look, &format!("{label}: {share:.4}"));
            if look == Look::OTHER && length > text_width(&label) {
                self.text(at(from.x + length / 2.0, from.y), Anchor::Middle, INK, &label);
            }
            from.x += length;
        }
    }

    /// A legend in lines of up to `width`. Returns the height of the line after it.
    pub fn legend(&mut self, from: Point, width: f64, entries: &[(String, Look)]) -> f64 {
        const GAP: f64 = 5.0;
        let mut next = from;
        for (label, look) in entries {
            let label = clipped(label);
            let length = BAR_HEIGHT + GAP + text_width(&label) + 3.0 * GAP;
            if next.x > from.x && next.x + length > from.x + width {
                next = at(from.x, next.y + ROW);
            }
            self.block(next, BAR_HEIGHT, *look, &label);
            self.text(at(next.x + BAR_HEIGHT + GAP, next.y), Anchor::Start, INK, &label);
            next.x += length;
        }
        next.y + ROW
    }

    /// Lines of small print under all the rest.
    pub fn footnotes(&mut self, notes: &[&str]) {
        self.bottom += ROW / 4.0;
        for note in notes {
            self.text(at(MARGIN, self.bottom + ROW / 2.0), Anchor::Start, FAINT, note);
        }
    }

    /// The SVG document.
    pub fn finish(self, title: &str) -> String {
        let width = (self.right + MARGIN).ceil();
        let height = (self.bottom + MARGIN).ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" \
             font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"13\" xml:space=\"preserve\">\n\
             <title>{}</title>\n{TEXTURES}\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            markup(title),
            self.body
        )
    }
}
