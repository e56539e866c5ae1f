fn main() -> std::process::ExitCode {
    liveshade::main()
}
