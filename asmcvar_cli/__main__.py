from asmcvar_cli.cli.main import run

run()
