# What one motor is to do, at its joint.

uint8 IDLE=0
uint8 ACTIVE=1
uint8 MOTOR_CALIBRATION=2
uint8 ENCODER_CALIBRATION=3

std_msgs/Header header
uint8 state
float64 position  # rad. With NaN, an active motor keeps its goal.
float64 velocity  # rad/s, fed forward by ODrives.
float64 effort    # N m, fed forward by ODrives.
