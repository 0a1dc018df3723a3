package cell

import (
	"fmt"
	"math"
	"testing"
)

func TestCalendar(t *testing.T) {
	const march4, april3, hour = 1709510400, 1712102400, 3600
	none := math.NaN()
	var calendar Calendar
	for _, c := range []struct {
		text                 string
		monthFirst, dayFirst float64
	}{
		{"2024-03-04", march4, march4}, {"2024/3/4", march4, march4}, {"04.03.2024", march4, march4},
		{"4 Mar 2024", march4, march4}, {"04-MAR-24", march4, march4}, {"March 4, 2024", march4, march4},
		{"2024-03", march4 - 72*hour, march4 - 72*hour},
		{"2024-03-04 01:00:00.5", march4 + hour + 0.5, march4 + hour + 0.5},
		{"2024-03-04T02:00:00+02:00", march4, march4}, {"2024-03-04 00:00:00+00", march4, march4}, {"2024-03-04 00:00:00 UTC", march4, march4},
		{"3/4/2024", march4, april3}, {"3/4/24 1:00 PM", march4 + 13*hour, april3 + 13*hour},
		{"3/14/2024", march4 + 240*hour, none}, {"14-03-2024", none, march4 + 240*hour},
		{"2024-02-30", none, none}, {"12:30", none, none}, {"soon", none, none},
	} {
		if a, b := calendar.Read(c.text); fmt.Sprint(a, b) != fmt.Sprint(c.monthFirst, c.dayFirst) {
			t.Errorf("%q: got %v and %v, want %v and %v", c.text, a, b, c.monthFirst, c.dayFirst)
		}
	}
}
