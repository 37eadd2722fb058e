//! The flags that say how files become sequences. Each is made from its option's declaration.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{BoolishValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use ctmax::front_end::{self, Declared, Form, READING_OPTIONS, Value};
use ctmax::{Data, ReadOptions};

use crate::console;

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// Files, compressed or not; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

impl Input {
    pub fn options(&self) -> ReadOptions {
        self.flags.0.clone()
    }

    /// Reads the data whole, and says what it read.
    pub fn read(&self, options: &ReadOptions) -> Result<Data> {
        let data = Data::read(&self.paths, options)?;
        console::note(&data);
        Ok(data)
    }
}

struct Flags(ReadOptions);

fn general_options() -> impl Iterator<Item = &'static Declared> {
    READING_OPTIONS.iter().filter(|option| option.is_general)
}

fn help(option: &Declared) -> String {
    let mut help = option.help.trim_end_matches('.').to_owned();
    if option.form == Form::Symbols {
        help += "; it is split at commas, or else into characters";
    }
    if option.form == Form::Joined {
        help += "; repeat it for symbols such as a+b";
    }
    if option.form == Form::Conditions {
        help += "; it may be repeated";
    }
    if !option.default.is_empty() {
        help += &format!(" [default: {}]", option.default);
    }
    help
}

fn flag(option: &Declared) -> Arg {
    let name = option.name.name();
    let long = console::flag(name, None).trim_start_matches('-').to_owned();
    let mut flag = Arg::new(name).long(long).help(help(option));
    if !option.goes_with.is_empty() {
        flag = flag.requires(option.goes_with);
    }
    // A value is tried at once, so that clap reports a wrong one with its flag.
    let checked = move |text: &str| {
        let value = Value::Text(text.to_owned());
        front_end::set(&mut ReadOptions::new(), name, value.clone()).map(|()| value)
    };
    let switch = BoolishValueParser::new().map(Value::Switch);
    match option.form {
        Form::Switch => flag.action(ArgAction::SetTrue).value_parser(switch),
        Form::YesOrNo => flag
            .value_name(option.value)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("yes")
            .value_parser(switch)
            .hide_possible_values(true),
        Form::Mark | Form::Symbols | Form::Bins => {
            flag.value_name(option.value).value_parser(checked).allow_hyphen_values(true)
        }
        Form::Joined | Form::Conditions => flag.value_name(option.value).action(ArgAction::Append),
        Form::Text | Form::Number | Form::Column | Form::Columns | Form::Kind => {
            flag.value_name(option.value).value_parser(checked)
        }
    }
}

/// A flag's value, or the list of them if it may be repeated.
fn value_of(option: &Declared, matches: &ArgMatches) -> Option<Value> {
    let name = option.name.name();
    if matches!(option.form, Form::Joined | Form::Conditions) {
        Some(Value::List(matches.get_many::<String>(name)?.cloned().collect()))
    } else {
        matches.get_one::<Value>(name).cloned()
    }
}

impl clap::Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(general_options().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(ReadOptions::new());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in general_options() {
            if let Some(value) = value_of(option, matches) {
                front_end::set(&mut self.0, option.name.name(), value).map_err(|cause| {
                    clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause)
                })?;
            }
        }
        Ok(())
    }
}
