package dataset

import (
	"encoding/binary"
	"fmt"
)

// readIDX returns the bytes of an IDX file of unsigned bytes, and its first dimension.
func readIDX(path string) (data []byte, items int, err error) {
	const unsignedByte = 8
	if data, err = readAll(path); err != nil {
		return nil, 0, err
	}
	if len(data) < 8 || data[2] != unsignedByte || len(data) < 4+4*int(data[3]) {
		return nil, 0, fmt.Errorf("%s is not an IDX file of unsigned bytes", path)
	}
	return data[4+4*int(data[3]):], int(binary.BigEndian.Uint32(data[4:])), nil
}

// ReadImages reads IDX images with their pixels divided by scale. Label maps an image's class to its
// label, or to 0 to leave the image out.
func ReadImages(imagesPath, labelsPath string, scale float64, label func(class byte) float64) (*Set, error) {
	pixels, n, err := readIDX(imagesPath)
	if err != nil {
		return nil, err
	}
	classes, _, err := readIDX(labelsPath)
	if err != nil {
		return nil, err
	}
	if n == 0 || len(classes) != n || len(pixels)%n != 0 {
		return nil, fmt.Errorf("%s has %d images, and %s has %d labels", imagesPath, n, labelsPath, len(classes))
	}
	s, size := New(), len(pixels)/n
	for i, class := range classes {
		if y := label(class); y != 0 {
			for j, pixel := range pixels[i*size:][:size] {
				s.Put(j, float64(pixel)/scale)
			}
			s.EndRow(y)
		}
	}
	return s, nil
}

// The IDX files under the data folder, images first.
var (
	MNIST     = [2]string{"images/mnist-train-images-idx3-ubyte.gz", "images/mnist-train-labels-idx1-ubyte.gz"}
	MNISTTest = [2]string{"images/mnist-t10k-images-idx3-ubyte.gz", "images/mnist-t10k-labels-idx1-ubyte.gz"}
	CIFAR     = [2]string{
		"images/cifar10-airplane-automobile-images-idx4-ubyte.gz", "images/cifar10-airplane-automobile-labels-idx1-ubyte.gz",
	}
)

// Pair labels the first images of two classes -1 and +1, up to a count of each.
func Pair(negative, positive byte, count int) func(class byte) float64 {
	left := map[byte]int{negative: count, positive: count}
	return func(class byte) float64 {
		if left[class]--; left[class] < 0 {
			return 0
		}
		if class == negative {
			return -1
		}
		return 1
	}
}
