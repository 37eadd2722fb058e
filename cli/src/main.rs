//! The `ctmax` command. It parses arguments, calls the library and writes results.

mod arguments;
mod commands;
mod console;
mod files;
mod fitted;
mod help;
mod input;
mod memory;
mod output;
mod progress;
mod signals;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use commands::Command;

const EXAMPLES: &str = "\
Examples:
  ctmax fit genome.fa
  ctmax forecast open.csv --train-on finished.csv --column step --group case
  ctmax report song.txt -o song.html
  ctmax compress book.txt

With no command, ctmax compresses standard input and `ctmax -d` decompresses it, as `tar -I ctmax` needs.";

/// Exact context-tree models of sequences, and two-pass archives
#[derive(Parser)]
#[command(name = "ctmax", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use N threads; 0 means one for each core. Results never depend on it
    #[arg(long, short = 'T', global = true, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: u16,
    /// Take no more memory than this, such as 512M or 4G; fit and score then work in parts [default: what the system allows]
    #[arg(long, global = true, value_name = "SIZE", value_parser = arguments::size)]
    memory: Option<u64>,
    /// Print only results and errors
    #[arg(long, short, global = true)]
    quiet: bool,
}

/// Supplies the command that a call as a filter leaves out.
fn with_implied_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let texts = Vec::from_iter(words.iter().skip(1).map(|word| word.to_string_lossy()));
    let is_global = |at: usize| {
        let with_values = ["--threads", "-T", "--memory"];
        with_values.iter().any(|flag| texts[at].starts_with(flag))
            || ["--quiet", "-q"].contains(&&*texts[at])
            || (at > 0 && with_values.contains(&&*texts[at - 1]))
    };
    let first = (0..texts.len()).find(|&at| !is_global(at)).map(|at| &*texts[at]);
    let implied = match first {
        None if console::is_interactive() => return words,
        Some(word)
            if !word.starts_with('-') || ["-h", "--help", "-V", "--version"].contains(&word) =>
        {
            return words;
        }
        _ if texts.iter().any(|word| word == "--decompress" || is_short_cluster_with_d(word)) => {
            "decompress"
        }
        _ => "compress",
    };
    words.insert(words.len().min(1), implied.into());
    words
}

fn is_short_cluster_with_d(word: &str) -> bool {
    word.strip_prefix('-').is_some_and(|letters| {
        letters.contains('d') && letters.chars().all(|letter| "cdfkq".contains(letter))
    })
}

fn run(cli: Cli, flags: &clap::Command) -> anyhow::Result<()> {
    // These have a `--memory` of their own, which bounds the blocks being decoded.
    let decodes =
        matches!(cli.command, Command::Decompress(_) | Command::Test(_) | Command::Info(_));
    memory::enforce(cli.memory.filter(|_| !decodes), flags)?;
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.threads.into())
        .use_current_thread()
        .stack_size(ctmax::front_end::STACK_BYTES)
        .build_global()
        .map_err(|cause| anyhow::anyhow!("cannot start threads: {cause}; lower --threads"))?;
    cli.command.run()
}

fn main() -> ExitCode {
    ctmax::spell_options(console::flag);
    let words = with_implied_command(std::env::args_os().collect());
    let mut flags = help::grouped(Cli::command());
    let matches = flags.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
    let chosen = matches.subcommand_name().and_then(|name| flags.find_subcommand(name));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    console::set_quiet(cli.quiet);
    if !cli.quiet {
        progress::start();
    }
    let outcome = run(cli, chosen.unwrap_or(&flags));
    progress::end();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => console::fail(&error),
    }
}
