module github.com/ppgd/ppgd/tools/buf

go 1.26.8
