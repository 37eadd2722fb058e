//! One module for each command: its arguments, and `run`.

/// Declares each command's variant, its dispatch, and the question that the help lists it under.
macro_rules! commands {
    ($($question:literal { $($variant:ident => $module:ident,)* })*) => {
        /// Each question, with the names of the commands that answer it.
        pub const QUESTIONS: &[(&str, &[&str])] = &[$(($question, &[$(stringify!($module)),*])),*];

        #[derive(clap::Subcommand)]
        pub enum Command {
            $($($variant($module::Args),)*)*
        }

        impl Command {
            pub fn run(self) -> anyhow::Result<()> {
                match self {
                    $($(Self::$variant(args) => args.run(),)*)*
                }
            }
        }
    };
}

mod classify;
mod compare;
mod completions;
mod compress;
mod contrast;
mod decompress;
mod draw;
mod entropy;
mod fill;
mod fit;
mod forecast;
mod generate;
mod influence;
mod info;
mod man;
mod partition;
mod predict;
mod report;
mod sample;
mod scan;
mod schema;
mod score;
mod segment;
mod sparse;
mod test;
mod top;
mod train;
mod yoyo;

commands! {
    "How does the sequence depend on its past?" {
        Fit => fit,
        Report => report,
        Draw => draw,
        Sparse => sparse,
    }
    "How sure is that tree?" {
        Top => top,
        Yoyo => yoyo,
        Score => score,
        Sample => sample,
    }
    "What comes next, and what is missing?" {
        Forecast => forecast,
        Fill => fill,
        Generate => generate,
    }
    "How predictable is it, and which sequences are odd?" {
        Predict => predict,
        Entropy => entropy,
    }
    "How do groups differ?" {
        Classify => classify,
        Contrast => contrast,
        Partition => partition,
    }
    "Which other columns matter?" {
        Influence => influence,
    }
    "Where does a sequence change?" {
        Segment => segment,
        Scan => scan,
    }
    "How small can it be made?" {
        Compress => compress,
        Decompress => decompress,
        Train => train,
        Test => test,
        Info => info,
        Compare => compare,
    }
    "About ctmax" {
        Schema => schema,
        Completions => completions,
        Man => man,
    }
}
