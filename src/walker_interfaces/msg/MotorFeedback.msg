# One motor, at its joint. What it does not measure is NaN.

uint8 IDLE=0
uint8 ACTIVE=1
uint8 MOTOR_CALIBRATION=2
uint8 ENCODER_CALIBRATION=3
uint8 SILENT=4
uint8 DISABLED=5

std_msgs/Header header
uint8 state
float64 position     # rad
float64 velocity     # rad/s
float64 effort       # N m
float64 current      # A
float64 temperature  # degrees Celsius
float64 voltage      # V
string[] errors
