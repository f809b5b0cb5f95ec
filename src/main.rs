//! The `xgql` command.

fn main() -> std::process::ExitCode {
    xgql::run_command()
}
