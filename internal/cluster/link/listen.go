package link

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/internal/fault"
)

const unixScheme = "unix://"

// listen opens an endpoint, and returns the address to advertise for it.
func listen(at Endpoint) (net.Listener, string, error) {
	if path, ok := strings.CutPrefix(at.Listen, unixScheme); ok {
		listener, err := net.Listen("unix", path)
		return listener, cmp.Or(at.Advertise, at.Listen), err
	}
	if _, _, err := net.SplitHostPort(at.Listen); err != nil {
		return nil, "", fault.Inputf("--listen %s: give HOST:PORT, such as 127.0.0.1:7070", at.Listen)
	}
	// The check is on the address that is bound, whatever name led to it.
	wanted, err := net.ResolveTCPAddr("tcp", at.Listen)
	if err != nil {
		return nil, "", fault.Inputf("--listen %s: %w", at.Listen, err)
	}
	if !wanted.IP.IsLoopback() && at.TLS == nil && !at.Insecure {
		return nil, "", fault.Inputf("--listen %s reaches beyond loopback, where anyone could query the data: "+
			"give --tls-ca, --tls-cert and --tls-key, or --insecure on a network that you trust", at.Listen)
	}
	listener, err := net.ListenTCP("tcp", wanted)
	if err != nil {
		return nil, "", fmt.Errorf("--listen: %w", err)
	}
	address, err := advertised(at, wanted.IP, int(listener.Addr().(*net.TCPAddr).AddrPort().Port()))
	if err != nil {
		listener.Close()
		return nil, "", err
	}
	return listener, address, nil
}

func advertised(at Endpoint, bound net.IP, port int) (string, error) {
	if _, _, err := net.SplitHostPort(at.Advertise); err == nil {
		return at.Advertise, nil
	}
	host := strings.Trim(at.Advertise, "[]")
	switch {
	case host != "":
	case bound == nil || bound.IsUnspecified():
		if host = outwardIP(); host == "" {
			return "", fault.Inputf("--listen %s: this machine has no address for a coordinator to dial: give --advertise", at.Listen)
		}
	default:
		// The name as given is what a certificate would hold.
		host, _, _ = net.SplitHostPort(at.Listen)
	}
	return net.JoinHostPort(host, strconv.Itoa(port)), nil
}

// outwardIP returns this machine's first address beyond loopback, or else its loopback address.
func outwardIP() (ip string) {
	addresses, _ := net.InterfaceAddrs() // No list is as good as an empty one.
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			return network.IP.String()
		} else if ok && network.IP.IsLoopback() && ip == "" {
			ip = network.IP.String()
		}
	}
	return ip
}
