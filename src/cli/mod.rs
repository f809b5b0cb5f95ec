//! The `xgql` command.

mod args;
mod dump;
mod files;
mod hints;
mod ordered;
mod report;
mod run;
mod search;
mod source;
mod terminal;

use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, Parser, Subcommand};
use report::Status;
use source::QuerySource;
use terminal::Terminal;

use crate::diagnostic::Error;

const EXAMPLES: &str = "\
Examples:
  xgql ':h1($h) p* <p>[painting]</>($p)' corpus/   a heading, and a later paragraph with a word
  xgql -c ':<NP> !#has{DT} </>' trees.mrg          count noun phrases with no determiner
  xgql ':li+' --replace '<ul>$0</ul>' page.xml     wrap each run of items

Exit status: 0 if there is a result, 1 if there is none, 2 after an error.";

/// grep and sed for documents and trees, with grammars for patterns
#[derive(Parser, Debug)]
#[command(name = "xgql", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true,
    args_override_self = true
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    search: search::SearchArgs,
}

#[derive(Subcommand, Debug)]
enum Command {
    /// Show the tree that queries see
    Dump(dump::DumpArgs),
    /// Print a completion script for a shell
    Completions {
        /// The shell that will load it
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// An error that ends a command, with the query that it points into.
pub struct Failure(Error, Option<Box<QuerySource>>);

impl Failure {
    fn in_query(error: Error, source: &QuerySource) -> Self {
        Failure(error, Some(Box::new(source.clone())))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure(error, None)
    }
}

fn man_page() -> std::io::Result<Vec<u8>> {
    let (mut page, mut command) = (Vec::new(), Cli::command());
    command.build();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (man, mut options) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut options)?;
        man.render_options_section(&mut options)?;
        page.extend(format!(".SH \"XGQL {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        page.extend(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").bytes());
    }
    Ok(page)
}

impl Cli {
    fn run(&self, terminal: &mut Terminal) -> Status {
        terminal.choose_color(ColorChoice::Auto);
        self.dispatch(terminal).unwrap_or_else(|Failure(error, source)| {
            terminal.say(&source.unwrap_or_default().render(&error, terminal.error_color));
            Status::Trouble
        })
    }

    fn dispatch(&self, terminal: &mut Terminal) -> Result<Status, Failure> {
        let printed = |terminal: &Terminal, bytes: Vec<u8>| Ok(terminal.print(bytes).map(|_| Status::Success)?);
        match &self.command {
            None => search::run(&self.search, terminal),
            Some(Command::Dump(args)) => Ok(dump::run(args, terminal)?),
            Some(Command::Man) => printed(terminal, man_page().map_err(Error::from)?),
            Some(Command::Completions { shell }) => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "xgql", &mut script);
                printed(terminal, script)
            }
        }
    }
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(Cli::parse().run(&mut Terminal::default()) as u8)
}
