from boards.patient.demo import run

run()
