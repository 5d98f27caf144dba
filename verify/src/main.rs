fn main() -> std::process::ExitCode {
    exprove::cli::main()
}
