from boards.built_for import mismatch

if mismatch():
    print(mismatch())
else:
    from boards.patient.demo import run

    run()
