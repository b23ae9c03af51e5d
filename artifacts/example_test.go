package artifacts_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/postcov/postcov/artifacts"
)

// An object is named by its content, and is checked against that name when it is read.
func ExampleStore() {
	folder, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	ctx := context.Background()
	store, err := artifacts.Open(ctx, folder, artifacts.ReadWrite)
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	blob := artifacts.Bytes([]byte("abc"))
	if err := store.Put(ctx, blob); err != nil {
		log.Fatal(err)
	}
	data, err := store.Get(ctx, blob.Hash())
	fmt.Printf("%.16s %s %v\n", blob.Hash(), data, err)

	_, err = store.Get(ctx, artifacts.Bytes([]byte("never stored")).Hash())
	fmt.Println(errors.Is(err, artifacts.ErrMissing))
	// Output:
	// ba7816bf8f01cfea abc <nil>
	// true
}

func ExampleStore_Verify() {
	ctx := context.Background()
	store, err := artifacts.Open(ctx, "../testdata/store-v1", artifacts.ReadOnly)
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	_, faults, err := store.Verify(ctx, false)
	fmt.Println(len(faults), err)
	// Output: 0 <nil>
}
