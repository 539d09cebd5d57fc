"""Which footage is for what. README.md credits each source."""

TAPE = "real-vhs-black.mp4"
# The middle third of the tape is set aside. Four frames on each side of it are not used at all.
TAPE_TRAINING = (range(109), range(230, 339))
TAPE_TEST = range(113, 226)

# How often each is drawn on: more where there is more that looks like damage.
TRAINING = {
    "01_dog.mp4": 2,
    "02_cups.mp4": 1,
    "03_blocks.mp4": 2,
    "04_coffee.mp4": 1,
    "05_default_juggle.mp4": 3,
    "aeroplane.mp4": 1,
    "arm-wrestling.mp4": 2,
    "bedroom.mp4": 2,
    "big_buck_bunny_0_30.webm": 3,
    "bigbuckbunny.mp4": 2,
    "book.mkv": 1,
    "bottles.mp4": 1,
    "boxes-and-labels.mp4": 2,
    "car-park.mp4": 2,
    "cogvideo-1.mp4": 3,
    "cogvideo-2.mp4": 3,
    "cogvideo-3.mp4": 1,
    "fire2.mp4": 2,
    "gym.mp4": 5,
    "hands.mp4": 2,
    "horse.mp4": 1,
    "kitten.mp4": 2,
    "make-up.avi": 1,
    "motorway.mp4": 4,
    "one-by-one-person-detection.mp4": 1,
    "phone-1.mp4": 4,
    "phone-2.mov": 3,
    "pool.mp4": 8,
    "silent-film.mp4": 2,
    "tears-of-steel.webm": 9,
    "test-card.mp4": 1,
    "train_running.mp4": 3,
}
# Never trained on. The thresholds were chosen on these.
VALIDATION = (
    "Megamind.avi",
    "bikes.mp4",
    "box.mp4",
    "carphone_pristine.mp4",
    "cockatoo.mp4",
    "cup.mp4",
    "realshort.mp4",
    "test-sample13.mp4",
    "test-sample2.mp4",
    "test-sample4.mp4",
    "tree.avi",
    "vtest.avi",
)
# Set aside for the published figures. The hardest have water, rain or wet, glittering streets.
TEST_HARDEST = ("Tokyo-Walk_rgb.mp4", "blackswan.mp4", "davis_rollercoaster.mp4", "rain.mp4")
TEST_VARIED = (
    "cotracker-apple.mp4",
    "cotracker-backpack.mp4",
    "cotracker-bear.mp4",
    "cotracker-cat.mp4",
    "cotracker-paragliding-launch.mp4",
    "cotracker-paragliding.mp4",
    "cotracker-pillow.mp4",
    "cotracker-teddy.mp4",
    "flower.mp4",
    "insect.mp4",
    "kitchen.mkv",
    "nasa.mp4",
    "old-film.mp4",
    "propainter-0.mp4",
    "propainter-1.mp4",
    "propainter-2.mp4",
    "propainter-3.mp4",
    "running_car.mp4",
)
