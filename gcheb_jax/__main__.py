from gcheb_jax.cli.app import main

main()
